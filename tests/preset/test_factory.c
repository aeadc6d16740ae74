/* The factory presets answer the player's hands and breath. */
#include "support/check.h"

#include <stdlib.h>

#include "base/numbers.h"
#include "base/paths.h"
#include "engine/engine.h"
#include "preset/program_load.h"

enum { RATE = 16000, FRAMES = RATE / 2 };

/* From a reset engine, so two takes differ only by what the message does. */
static void play(Engine *engine, MidiMessage message, float *left)
{
    static float right[FRAMES];
    engine_reset(engine);
    engine_midi(engine, 0, message);
    engine_midi(engine, 0, (MidiMessage){MIDI_NOTE_ON, 60, 100});
    engine_process(engine, NULL, left, right, FRAMES);
}

static void check_answers(const char *name, const Program *program)
{
    static const MidiMessage moves[] = {{MIDI_CHANNEL_PRESSURE, 127, 0},
                                        {MIDI_CONTROL, CC_WHEEL, 127},
                                        {MIDI_CONTROL, CC_BREATH, 127}};
    static float plain[FRAMES], moved[FRAMES];
    Engine *engine = engine_new(RATE, program->parts[0].model, 1);
    engine_load(engine, program);
    play(engine, (MidiMessage){MIDI_CONTROL, CC_BREATH, 0}, plain);
    for (int move = 0; move < COUNT(moves); move++) {
        play(engine, moves[move], moved);
        double power = 0, change = 0;
        for (int i = 0; i < FRAMES; i++)
            power += pow(plain[i], 2), change += pow(moved[i] - plain[i], 2);
        /* As much as 1 dB of level would make. */
        check(power > 0 && change > 0.015 * power, "%s is deaf to message %x %d", name,
              moves[move].status, moves[move].data1);
    }
    engine_free(engine);
}

TEST(aftertouch_the_wheel_and_breath_change_every_preset_but_init)
{
    static Preset preset;
    ModelList models = {0};
    Error error;
    int count, tried = 0;
    ResourceEntry *entries = paths_list(RESOURCE_PRESET, &count);
    for (const ResourceEntry *entry = entries; entry < entries + count; entry++) {
        if (entry->user || strcmp(entry->name, "init") == 0)
            continue;
        check(preset_open_name(entry->name, &preset, &error) &&
                  preset_merge_first_part(&preset, &error),
              "%s", error.text);
        Program *program = program_load(&preset, &models, &error);
        check(program, "%s", error.text);
        check_answers(entry->name, program);
        free(program);
        tried++;
    }
    assert_true(tried >= 21);
    free(entries);
    model_list_clear(&models);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(aftertouch_the_wheel_and_breath_change_every_preset_but_init)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
