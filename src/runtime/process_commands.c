/* What passes between the process and its engine, other than samples. */
#include "base/numbers.h"
#include "follow/follower.h"
#include "runtime/process_internal.h"

/* What a new note or patch costs, beside a parameter change. */
enum { SLOW_COMMAND_COST = 8 };

static bool is_strike(MidiMessage message)
{
    return midi_type(message) == MIDI_NOTE_ON && message.data2;
}

void process_send_midi(Process *process, MidiMessage message)
{
    const Block *block = &process->block;
    if (block->send)
        block->send(block->port, MAX(process->at - 1, 0), message);
    /* The last place is kept for the end of a note. */
    if (ring_space(process->midi_out) > 1 || midi_type(message) == MIDI_NOTE_OFF)
        (void)!ring_write(process->midi_out, &message, 1);
}

static void forget_choices(ProgramChoices *choices)
{
    *choices = (ProgramChoices){.count = choices->count};
}

static void note_choice(ProgramChoices *choices, int part, const Program *program)
{
    if (!program->part_count)
        return;
    if (part == ALL_PARTS)
        forget_choices(choices);
    choices->model_is_newer &= part != 0;
    *(part == ALL_PARTS ? &choices->whole : &choices->parts[part]) =
        (ProgramChoice){program, ++choices->count};
}

void process_take_notices(Process *process)
{
    for (Notice notice; engine_poll(process->engine, &notice);) {
        switch (notice.kind) {
        case NOTICE_PROGRAM:
            note_choice(&process->choices, notice.number, notice.program);
            break;
        case NOTICE_LEARNED:
            process->map_revision++;
            break;
        case NOTICE_MIDI:
            process_send_midi(process, notice.message);
            break;
        }
    }
}

void process_play(Process *process, int source, MidiMessage message)
{
    demo_give_way(&process->demo, process->engine, message);
    /* More notes in one block than there are voices would only steal from each other. */
    if (is_strike(message) && ++process->strikes > ENGINE_MAX_VOICES)
        return;
    engine_midi(process->engine, source, message);
    process_take_notices(process);
}

static void take_object(Process *process, CommandKind kind, void *object)
{
    Engine *engine = process->engine;
    switch (kind) {
    case COMMAND_LOAD:
    case COMMAND_EDIT:
        (kind == COMMAND_LOAD ? engine_load : engine_edit)(engine, object);
        forget_choices(&process->choices);
        break;
    case COMMAND_MORPH:
        engine_set_morph_target(engine, object);
        break;
    case COMMAND_TUNING:
        engine_set_tuning(engine, object);
        break;
    case COMMAND_MAP:
        midi_mapper_set_map(engine_midi_mapper(engine), object);
        process->map_revision++;
        break;
    case COMMAND_PROGRAMS:
        engine_set_programs(engine, object);
        break;
    case COMMAND_FOLLOWER:
        engine_set_gesture_source(engine, follower_source(object));
        break;
    case COMMAND_RECORDER:
        process->recorder = object;
        break;
    default:
        demo_stop(&process->demo, engine);
        if (object)
            demo_start(&process->demo, object, kind == COMMAND_DEMO ? SONG_DEMO : SONG_GENERAL_MIDI,
                       engine);
    }
}

static int apply(Process *process, const ProcessCommand *command)
{
    Engine *engine = process->engine;
    switch (command->kind) {
    case COMMAND_SET:
        engine_set_in_part(engine, command->number / PARAM_COUNT,
                           (ParamId)(command->number % PARAM_COUNT), command->value);
        return command->number == PARAM_MORPH ? SLOW_COMMAND_COST : 1;
    case COMMAND_MIDI:
        process_play(process, command->number, command->message);
        return is_strike(command->message) || command->message.status == MIDI_SYSEX_END ||
                       midi_type(command->message) == MIDI_PROGRAM
                   ? SLOW_COMMAND_COST
                   : 1;
    case COMMAND_RELEASE:
        engine_release_source(engine, command->number);
        return 1;
    case COMMAND_PANIC:
        demo_stop(&process->demo, engine);
        engine_panic(engine);
        return 1;
    case COMMAND_LEARN:
        midi_mapper_learn(engine_midi_mapper(engine), (ParamId)command->number, command->count);
        return 1;
    case COMMAND_FORGET:
        midi_mapper_forget(engine_midi_mapper(engine), (ParamId)command->number);
        process->map_revision++;
        return 1;
    case COMMAND_MODEL:
        engine_set_model(engine, command->model);
        process->choices.model_is_newer = true;
        return SLOW_COMMAND_COST;
    case COMMAND_PLACE:
        engine_place_part(engine, command->number, *(const Placement *)command->object);
        return SLOW_COMMAND_COST;
    case COMMAND_GM_TRIM:
        engine_trim_gm_part(engine, command->number, *(const Placement *)command->object);
        return 1;
    case COMMAND_GM_PROGRAM:
        engine_choose_gm_program(engine, command->number, command->count);
        return SLOW_COMMAND_COST;
    case COMMAND_FADE_OUT:
        process->last_frame =
            MIN(process->last_frame, process->played + (int)(FADE_OUT_SECONDS * process->rate));
        return 1;
    default:
        take_object(process, command->kind, command->object);
        return SLOW_COMMAND_COST;
    }
}

/* `applied` gets the serial of the last. */
static bool apply_queue(Process *process, CommandQueue *queue, int budget, uint64_t *applied)
{
    bool any = false;
    for (ProcessCommand command; budget > 0 && process->strikes < ENGINE_MAX_VOICES &&
                                 command_queue_receive(queue, &command);
         any = true) {
        budget -= apply(process, &command);
        *applied = command.serial;
    }
    return any;
}

/* The keyboard comes first, so that a flood from the network cannot use up the block's notes. */
bool process_apply_commands(Process *process, int budget)
{
    bool any = apply_queue(process, process->midi_queue, budget, &(uint64_t){0});
    return apply_queue(process, process->queue, budget, &process->applied) || any;
}
