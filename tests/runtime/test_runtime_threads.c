#include "support/check.h"

#include <pthread.h>

#include "base/random.h"
#include "base/sound_file.h"
#include "support/live_runtime.h"

enum { PLAYERS = 3, MOVES = 20000 };

static RuntimeStatus status;

static void call_back_in_silence(void *runtime)
{
    call_back(runtime, NULL);
}

typedef struct {
    Runtime *runtime;
    int number;
} Player;

static void *flood(void *argument)
{
    const Player *player = argument;
    Random random = {(uint64_t)player->number};
    for (int move = 1; move <= MOVES; move++) {
        int key = 60 + (int)random_below(&random, 24);
        runtime_note(player->runtime, SOURCE_WEB + player->number, key, 100);
        runtime_set(player->runtime, PARAM_LATENT1 + player->number, (float)move / (2 * MOVES));
        runtime_note(player->runtime, SOURCE_WEB + player->number, key, 0);
    }
    return NULL;
}

TEST(floods_and_model_changes_leave_the_last_values_and_no_note)
{
    Runtime *runtime = new_runtime(true);
    Worker *device = worker_start("device", 0.001, call_back_in_silence, runtime, &(Error){0});
    pthread_t threads[PLAYERS];
    Player players[PLAYERS];
    for (int i = 0; i < PLAYERS; i++) {
        runtime_set(runtime, PARAM_LATENT1 + i, 1);
        players[i] = (Player){runtime, i};
        pthread_create(&threads[i], NULL, flood, &players[i]);
    }
    const Model *borrowed = runtime_borrow_model(runtime, 0);
    Error error;
    float scope[RUNTIME_SCOPE_FRAMES];
    for (int i = 0; i < 5; i++) {
        check(runtime_load_model(runtime, i % 2 ? "pitched" : "spectral", &error), "%s",
              error.text);
        runtime_scope(runtime, scope, RUNTIME_SCOPE_FRAMES);
    }
    for (int i = 0; i < PLAYERS; i++)
        pthread_join(threads[i], NULL);
    assert_string_equal(borrowed->name, "pitched");
    runtime_return_model(runtime);

    /* A controller's change shows only once the callback has applied all before it. */
    AWAIT(runtime, (runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 77, 127}),
                    status.values[PARAM_LATENT8] == 1));
    AWAIT(runtime, status.engine.voices == 0);
    for (int i = 0; i < PLAYERS; i++)
        assert_near(status.values[PARAM_LATENT1 + i], 0.5, 0);
    assert_string_equal(status.model, "spectral");
    end_runtime(runtime, device);
}

TEST(a_stalled_callback_loses_no_value_and_no_release)
{
    Runtime *runtime = new_runtime(false);
    runtime_note(runtime, SOURCE_OSC, 60, 100);
    runtime_note(runtime, SOURCE_WEB, 64, 100);
    for (int i = 0; i <= 3 * COMMAND_QUEUE_CAPACITY; i++)
        runtime_set(runtime, PARAM_GAIN, -12.0f * (float)i / (3 * COMMAND_QUEUE_CAPACITY));
    runtime_note(runtime, SOURCE_OSC, 60, 0);
    for (int i = 0; i < 200; i++) {
        runtime_status(runtime, &status);
        assert_near(status.values[PARAM_GAIN], -12, 0);
        call_back(runtime, NULL);
    }
    assert_int_equal(status.engine.voices, 1);
    assert_int_equal(status.engine.keys[64 / 8], 1);
    end_runtime(runtime, NULL);
}

TEST(a_new_device_keeps_the_sound_and_the_learning_but_no_note)
{
    Runtime *runtime = new_runtime(false);
    runtime_learn(runtime, PARAM_LATENT1, 2);
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 20, 1});
    runtime_note(runtime, SOURCE_OSC, 60, 100);
    runtime_set(runtime, PARAM_VOLUME, -6);
    call_back(runtime, NULL);
    assert_near(runtime_detach(runtime), (double)FRAMES / RATE, 0);
    runtime_note(runtime, SOURCE_OSC, 62, 100);
    assert_true(runtime_attach(runtime, "other", 2 * RATE, INFINITY, &(Error){0}));
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 21, 0});
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 21, 127});
    runtime_midi(runtime, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 20, 127});
    call_back(runtime, NULL);
    runtime_status(runtime, &status);
    assert_int_equal(status.engine.voices, 0);
    assert_near(status.values[PARAM_LATENT2], 1, 0);
    assert_near(status.values[PARAM_LATENT1], 1, 0);
    assert_near(status.values[PARAM_VOLUME], -6, 0);
    end_runtime(runtime, NULL);
}

TEST(a_take_holds_what_was_played_between_start_and_stop)
{
    Runtime *runtime = new_runtime(false);
    Error error;
    check(runtime_record_start(runtime, NULL, &error), "%s", error.text);
    for (int i = 0; i < 100; i++)
        call_back(runtime, NULL);
    runtime_record_stop(runtime);
    call_back(runtime, NULL);
    AWAIT(runtime, status.takes == 1);
    char path[PATH_MAX];
    Sound take;
    runtime_last_take(runtime, path);
    check(sound_read(path, 10, &take, &error), "%s", error.text);
    assert_int_equal(take.frames, 100 * FRAMES);
    free(take.samples);
    end_runtime(runtime, NULL);
}

/* A tone whose brightness wanders. */
static void sing(Runtime *runtime, double seconds)
{
    float input[FRAMES];
    for (int at = 0; at < seconds * RATE; at += FRAMES) {
        for (int i = 0; i < FRAMES; i++) {
            double time = (double)(at + i) / RATE, phase = TAU * 220 * time;
            input[i] = (float)(0.2 * sin(phase) + 0.1 * (1 + sin(TAU * time)) * sin(3 * phase));
        }
        call_back(runtime, input);
    }
}

TEST(a_calibration_is_there_at_the_next_start)
{
    Runtime *runtime = new_runtime(true);
    runtime_set(runtime, PARAM_FOLLOW_CALIBRATE, 1);
    sing(runtime, 2);
    runtime_set(runtime, PARAM_FOLLOW_CALIBRATE, 0);
    sing(runtime, 0.1);
    runtime_status(runtime, &status);
    Calibration learned = status.engine.gesture.calibration;
    assert_true(learned.high[0] > learned.low[0]);
    end_runtime(runtime, NULL);

    runtime = new_runtime(true);
    sing(runtime, 0.1);
    runtime_status(runtime, &status);
    assert_near(status.engine.gesture.calibration.low[0], learned.low[0], 1e-4);
    assert_near(status.engine.gesture.calibration.high[0], learned.high[0], 1e-4);
    end_runtime(runtime, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(floods_and_model_changes_leave_the_last_values_and_no_note),
        cmocka_unit_test(a_stalled_callback_loses_no_value_and_no_release),
        cmocka_unit_test(a_new_device_keeps_the_sound_and_the_learning_but_no_note),
        cmocka_unit_test(a_take_holds_what_was_played_between_start_and_stop),
        cmocka_unit_test(a_calibration_is_there_at_the_next_start),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
