/* MIDI program changes happen in the callback, and the runtime follows them. */
#include "support/check.h"

#include <stdio.h>

#include "base/file.h"
#include "base/random.h"
#include "runtime/compare.h"
#include "runtime/runtime_state.h"
#include "support/live_runtime.h"

static RuntimeStatus status;
static Preset sound, saved;
static Error error;

#define assert_done(call) check(call, "%s", error.text)

static void install_preset(const char *name, const char *text)
{
    char path[PATH_MAX];
    assert_done(paths_for_saving(RESOURCE_PRESET, name, path, &error) &&
                file_write(path, text, strlen(text), &error));
}

static Runtime *start(bool input)
{
    install_preset("low", "program = 100\nmodel = pitched\ntranspose = -5\n");
    install_preset("airy", "program = 101\nmodel = spectral\nenv_to_tilt = 1\n");
    install_preset("duo", "program = 102\nmodel = pitched\n"
                          "[part 2]\nchannel = 2\npreset = low\nreverb = 0.25\n");
    return new_runtime(input);
}

static void send(Runtime *runtime, int type, int data1, int data2)
{
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){(uint8_t)type, (uint8_t)data1, (uint8_t)data2});
}

static void step(Runtime *runtime)
{
    call_back(runtime, NULL);
    runtime_status(runtime, &status);
    runtime_sound(runtime, &sound);
}

TEST(a_change_is_known_after_one_callback_and_parts_are_saved_as_they_play)
{
    Runtime *runtime = start(false);
    send(runtime, MIDI_PROGRAM, 101, 0), send(runtime, MIDI_CONTROL, 70, 127);
    step(runtime);
    assert_string_equal(status.preset, "airy");
    assert_string_equal(status.model, "spectral");
    assert_near(status.values[PARAM_ENV_TO_TILT], 1, 0);
    assert_near(status.values[PARAM_LATENT1], 1, 0);
    assert_near(status.values[PARAM_VOICES], 4, 0);

    send(runtime, MIDI_PROGRAM, 102, 0), send(runtime, MIDI_PROGRAM | 1, 101, 0);
    send(runtime, MIDI_CONTROL | 1, 71, 0);
    step(runtime);
    assert_string_equal(status.preset, "duo");
    assert_near(status.values[PARAM_LATENT2], 0.5, 0);
    const PresetPart *second = &sound.parts.items[1];
    assert_string_equal(second->preset, "airy");
    assert_near(second->values[PARAM_LATENT2], 0, 0);
    assert_near(second->values[PARAM_REVERB], 0.25, 0);

    assert_done(runtime_save_preset(runtime, "kept", &error) &&
                preset_open("kept", &saved, &error));
    assert_true(same_sound(&saved, &sound));
    assert_false(runtime_save_preset(runtime, "airy", &error));
    assert_contains(error.text, "part 2 plays the preset of this name");

    runtime_detach(runtime);
    assert_done(runtime_attach(runtime, "other", 2 * RATE, INFINITY, &error));
    step(runtime);
    assert_true(same_sound(&saved, &sound));
    end_runtime(runtime, NULL);
}

TEST(of_a_change_and_a_command_the_later_wins)
{
    Runtime *runtime = start(false);
    send(runtime, MIDI_PROGRAM, 100, 0);
    assert_done(runtime_load_model(runtime, "spectral", &error));
    step(runtime);
    assert_string_equal(status.preset, "low");
    assert_string_equal(status.model, "spectral");

    assert_done(runtime_load_model(runtime, "pitched", &error));
    send(runtime, MIDI_PROGRAM, 101, 0);
    step(runtime);
    assert_string_equal(status.model, "spectral");

    send(runtime, MIDI_PROGRAM, 102, 0);
    assert_done(runtime_load_preset(runtime, "low", &error));
    step(runtime);
    assert_string_equal(status.preset, "low");
    assert_int_equal(sound.parts.count, 0);
    end_runtime(runtime, NULL);
}

TEST(a_preset_that_appears_on_disk_joins_the_programs)
{
    Runtime *runtime = start(false);
    install_preset("late", "program = 103\nmodel = pitched\n");
    AWAIT(runtime,
          (send(runtime, MIDI_PROGRAM, 103, 0), step(runtime), !strcmp(status.preset, "late")));
    end_runtime(runtime, NULL);
}

static bool count_model(const Model *model, void *count)
{
    *(int *)count += strcmp(model->name, "spare") == 0;
    return true;
}

static int count_spare_models(Runtime *runtime)
{
    int count = 0;
    runtime_lock(runtime);
    model_list_sweep(&runtime->models, count_model, &count);
    runtime_unlock(runtime);
    return count;
}

static void save_spare_model(Runtime *runtime)
{
    char path[PATH_MAX];
    assert_done(paths_for_saving(RESOURCE_MODEL, "spare", path, &error) &&
                model_save(runtime_borrow_model(runtime, 0), path, &error));
    runtime_return_model(runtime);
}

/* The file is written twice, as training again would, and a note holds on to the first. */
TEST(a_model_is_freed_when_its_last_note_has_ended)
{
    Runtime *runtime = start(false);
    for (int round = 0; round < 2; round++) {
        save_spare_model(runtime);
        assert_done(runtime_load_model(runtime, "spare", &error) &&
                    runtime_load_model(runtime, "spare", &error));
        runtime_note(runtime, SOURCE_OSC, 60 + round, 100);
    }
    send(runtime, MIDI_PROGRAM, 100, 0);
    step(runtime);
    assert_int_equal(count_spare_models(runtime), 2);
    for (int left = 1; left >= 0; left--) {
        runtime_note(runtime, SOURCE_OSC, 60 + left, 0);
        AWAIT(runtime, (step(runtime), count_spare_models(runtime) == left));
        assert_int_equal(status.engine.voices, left);
    }
    end_runtime(runtime, NULL);
}

static void call_back_in_silence(void *runtime)
{
    call_back(runtime, NULL);
}

TEST(changes_from_every_side_leave_the_last_one_playing)
{
    static const char *const names[] = {"low", "airy", "duo"};
    Runtime *runtime = start(true);
    Worker *device = worker_start("device", 0.001, call_back_in_silence, runtime, &error);
    Random random = {2};
    for (int round = 0; round < 60; round++) {
        int which = (int)random_below(&random, 3), channel = (int)random_below(&random, 2);
        send(runtime, MIDI_PROGRAM | channel, 100 + which, 0);
        send(runtime, MIDI_NOTE_ON | channel, 40 + round, 100);
        clock_sleep(0.002 * random_below(&random, 3));
        if (round % 7 == 0) {
            save_spare_model(runtime);
            assert_done(runtime_load_model(runtime, "spare", &error));
        } else if (round % 5 == 0) {
            assert_done(runtime_load_preset(runtime, names[which], &error) &&
                        runtime_save_preset(runtime, "busy", &error));
        }
    }
    send(runtime, MIDI_PROGRAM, 101, 0), send(runtime, MIDI_CONTROL, 77, 127);
    runtime_release(runtime, SOURCE_OSC);
    AWAIT(runtime, status.values[PARAM_LATENT8] == 1 && !status.engine.voices &&
                       !count_spare_models(runtime));
    assert_string_equal(status.preset, "airy");
    assert_string_equal(status.model, "spectral");
    end_runtime(runtime, device);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_is_known_after_one_callback_and_parts_are_saved_as_they_play),
        cmocka_unit_test(of_a_change_and_a_command_the_later_wins),
        cmocka_unit_test(a_preset_that_appears_on_disk_joins_the_programs),
        cmocka_unit_test(a_model_is_freed_when_its_last_note_has_ended),
        cmocka_unit_test(changes_from_every_side_leave_the_last_one_playing),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
