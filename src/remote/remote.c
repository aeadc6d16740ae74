#include "remote/remote.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/numbers.h"
#include "base/random.h"
#include "remote/editing.h"
#include "runtime/runtime_parts.h"

enum { BURST_SECONDS = 2 };

static bool send_midi(Remote *remote, int type, long data1, long data2)
{
    runtime_midi_for_part(remote->runtime, remote->part, remote->source,
                          (MidiMessage){(uint8_t)type, (uint8_t)data1, (uint8_t)data2});
    return true;
}

COMMAND(note)
{
    return send_midi(remote, MIDI_NOTE_ON, lround(arguments[0].number),
                     lround(ceil(arguments[1].number)));
}

COMMAND(bend)
{
    long amount = MIN(lround(8192 * (arguments[0].number + 1)), 16383);
    return send_midi(remote, MIDI_BEND, amount & 127, amount >> 7);
}

COMMAND(wheel)
{
    return send_midi(remote, MIDI_CONTROL, CC_WHEEL, lround(127 * arguments[0].number));
}

COMMAND(sustain)
{
    return send_midi(remote, MIDI_CONTROL, CC_SUSTAIN, lround(127 * arguments[0].number));
}

COMMAND(panic)
{
    runtime_panic(remote->runtime);
    return true;
}

COMMAND(preset)
{
    return runtime_load_preset(remote->runtime, arguments[0].text, error);
}

COMMAND(morph)
{
    return runtime_load_morph(remote->runtime, arguments[0].text, error);
}

COMMAND(model)
{
    return runtime_load_part_model(remote->runtime, remote->part, arguments[0].text, error);
}

COMMAND(instrument)
{
    return runtime_choose_part_instrument(remote->runtime, remote->part, arguments[0].text, error);
}

/* Favours the middle of each knob, where most of the training sounds lie. */
COMMAND(randomise)
{
    Random random = {(uint64_t)(1e9 * clock_now())};
    for (int i = 0; i < KNOBS; i++) {
        float first = random_uniform(&random);
        runtime_set_in_part(remote->runtime, remote->part, PARAM_LATENT1 + i,
                            (first + random_uniform(&random)) / 2);
    }
    return true;
}

static bool move_in_history(Remote *remote, int direction, Error *error)
{
    char passed[NAME_SIZE];
    if (!undo_move(remote->undo, direction, passed, error))
        return false;
    if (*passed)
        snprintf(remote->news, sizeof remote->news,
                 "Passed over %s, which can no longer be loaded.", passed);
    return true;
}

COMMAND(undo)
{
    return move_in_history(remote, -1, error);
}

COMMAND(redo)
{
    return move_in_history(remote, 1, error);
}

COMMAND(learn)
{
    ParamId id = 0;
    if (arguments[0].text && !param_find(arguments[0].text, &id, error))
        return false;
    runtime_learn(remote->runtime, id, arguments[0].text ? 1 : 0);
    return true;
}

COMMAND(forget)
{
    ParamId id;
    if (!param_find(arguments[0].text, &id, error))
        return false;
    runtime_forget(remote->runtime, id);
    return true;
}

COMMAND(record)
{
    if (arguments[0].number >= 0.5)
        return runtime_record_start(remote->runtime, NULL, error);
    runtime_record_stop(remote->runtime);
    return true;
}

static const RemoteCommand commands[] = {
    {"note", note, .arguments = {NUMBER("note", 0, 127), NUMBER("velocity", 0, 127)}},
    {"bend", bend, .arguments = {NUMBER("value", -1, 1)}},
    {"wheel", wheel, .arguments = {NUMBER("value", 0, 1)}},
    {"sustain", sustain, .arguments = {NUMBER("on", 0, 1)}},
    {"panic", .run = panic},
    {"preset", preset, {TEXT("name")}, SOUNDS_A_SECOND, .step = true},
    {"morph", morph, {OPTIONAL_TEXT("name")}, .a_second = SOUNDS_A_SECOND},
    {"model", model, {TEXT("name")}, FILES_A_SECOND, .step = true},
    {"instrument", instrument, {TEXT("name")}, SOUNDS_A_SECOND, .step = true},
    {"randomise", randomise, .a_second = SOUNDS_A_SECOND, .step = true},
    {"undo", undo, .a_second = SOUNDS_A_SECOND, .panel_only = true},
    {"redo", redo, .a_second = SOUNDS_A_SECOND, .panel_only = true},
    {"learn", learn, {OPTIONAL_TEXT("name")}, .panel_only = true},
    {"forget", forget, {TEXT("name")}, .panel_only = true},
    {"record", record, {NUMBER("on", 0, 1)}, .a_second = FILES_A_SECOND},
};

const RemoteCommand *remote_find(const char *name)
{
    for (int i = 0; i < COUNT(commands); i++)
        if (strcmp(commands[i].name, name) == 0)
            return &commands[i];
    for (const RemoteCommand *command = editing_commands; command->name; command++)
        if (strcmp(command->name, name) == 0)
            return command;
    return NULL;
}

static bool check_argument(const RemoteCommand *command, int index, Argument given, Error *error)
{
    const char *name = command->arguments[index].name;
    double low = command->arguments[index].low, high = command->arguments[index].high;
    if (given.kind == ARGUMENT_NONE && command->arguments[index].optional)
        return true;
    if (command->arguments[index].takes == TAKES_NUMBER)
        return (given.kind == ARGUMENT_NUMBER && given.number >= low && given.number <= high) ||
               fail(error, "%s needs '%s'; send a number from %g to %g", command->name, name, low,
                    high);
    if (command->arguments[index].takes == TAKES_LONG_TEXT)
        return given.kind == ARGUMENT_TEXT ||
               fail(error, "%s needs '%s'; send text", command->name, name);
    return (given.kind == ARGUMENT_TEXT && strlen(given.text) < NAME_SIZE) ||
           fail(error, "%s needs '%s'; send text of up to %d bytes", command->name, name,
                NAME_SIZE - 1);
}

bool remote_run(Remote *remote, const RemoteCommand *command, const Argument *arguments,
                Error *error)
{
    for (int i = 0; i < REMOTE_MAX_ARGUMENTS && command->arguments[i].name; i++)
        if (!check_argument(command, i, arguments[i], error))
            return false;
    if (command->a_second)
        remote_charge(remote, command->a_second);
    bool is_step = command->step && remote->undo;
    if (is_step)
        undo_mark(remote->undo);
    bool done = command->run(remote, arguments, error);
    if (is_step)
        undo_mark(remote->undo);
    if (done && command->done)
        snprintf(remote->news, sizeof remote->news, "%s %s.", command->done, arguments[0].text);
    return done;
}

bool remote_value(ParamId id, Argument argument, float *value, Error *error)
{
    if (argument.kind == ARGUMENT_TEXT)
        return param_parse(id, argument.text, value, error);
    if (argument.kind != ARGUMENT_NUMBER || !isfinite(argument.number))
        return fail(error, "%s has no usable value; send a finite number", params[id].name);
    *value =
        param_constrain(id, (float)fmax(params[id].min, fmin(argument.number, params[id].max)));
    return true;
}

void remote_charge(Remote *remote, int a_second)
{
    remote->paid_at = fmax(remote->paid_at, clock_now()) + 1.0 / a_second;
}

bool remote_must_wait(const Remote *remote)
{
    return remote->paid_at > clock_now() + BURST_SECONDS;
}
