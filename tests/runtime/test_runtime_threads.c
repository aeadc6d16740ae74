#include "support/check.h"

#include <ftw.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/random.h"
#include "base/sound_file.h"
#include "base/worker.h"
#include "runtime/runtime_owner.h"
#include "support/tiny_model.h"

enum { RATE = 24000, FRAMES = 64, PLAYERS = 3, MOVES = 20000 };

static char home[] = "/tmp/octone-stage-XXXXXX";
static SoundSetup setup;
static StageStatus status;

#define AWAIT(stage, condition)                                                       \
    for (double end_ = clock_now() + 120; stage_status(stage, &status), !(condition); \
         clock_sleep(0.002))                                                          \
    check(clock_now() < end_, "never: %s", #condition)

static Stage *new_stage(bool input)
{
    Error error;
    Preset preset;
    setup_reset(&setup);
    preset_reset(&preset);
    snprintf(preset.model, sizeof preset.model, "pitched");
    check(setup_set(&setup, "follow_table", "16", &error), "%s", error.text);
    check(setup_set(&setup, "voices", "4", &error), "%s", error.text);
    check(setup_choose_preset(&setup, &preset, &error), "%s", error.text);
    Stage *stage = stage_new(&setup, &(StageOptions){.input = input}, &error);
    check(stage, "%s", error.text);
    stage_attach(stage, "test", RATE, INFINITY);
    return stage;
}

static void call_back(Stage *stage, const float *input)
{
    float left[FRAMES], right[FRAMES];
    performer_begin(stage_performer(stage), &(Block){FRAMES, left, right, .input = input});
    performer_end(stage_performer(stage));
}

static void call_back_in_silence(void *stage)
{
    call_back(stage, NULL);
}

static void end_stage(Stage *stage, Worker *device)
{
    worker_stop(device);
    stage_detach(stage);
    stage_free(stage);
}

typedef struct {
    Stage *stage;
    int number;
} Player;

static void *flood(void *argument)
{
    const Player *player = argument;
    Random random = {(uint64_t)player->number};
    for (int move = 1; move <= MOVES; move++) {
        int key = 60 + (int)random_below(&random, 24);
        stage_note(player->stage, SOURCE_WEB + player->number, key, 100);
        stage_set(player->stage, PARAM_LATENT1 + player->number, (float)move / (2 * MOVES));
        stage_note(player->stage, SOURCE_WEB + player->number, key, 0);
    }
    return NULL;
}

TEST(floods_and_model_changes_leave_the_last_values_and_no_note)
{
    Stage *stage = new_stage(true);
    Worker *device = worker_start("device", 0.001, call_back_in_silence, stage);
    pthread_t threads[PLAYERS];
    Player players[PLAYERS];
    for (int i = 0; i < PLAYERS; i++) {
        stage_set(stage, PARAM_LATENT1 + i, 1);
        players[i] = (Player){stage, i};
        pthread_create(&threads[i], NULL, flood, &players[i]);
    }
    const Model *borrowed = stage_borrow_model(stage);
    Error error;
    float scope[STAGE_SCOPE_FRAMES];
    for (int i = 0; i < 5; i++) {
        check(stage_load_model(stage, i % 2 ? "pitched" : "spectral", &error), "%s", error.text);
        stage_scope(stage, scope, STAGE_SCOPE_FRAMES);
    }
    for (int i = 0; i < PLAYERS; i++)
        pthread_join(threads[i], NULL);
    assert_string_equal(borrowed->name, "pitched");
    stage_return_model(stage, borrowed);

    /* A controller's change shows only once the callback has obeyed all before it. */
    AWAIT(stage, (stage_midi(stage, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 77, 127}),
                  status.values[PARAM_LATENT8] == 1));
    AWAIT(stage, status.engine.voices == 0);
    for (int i = 0; i < PLAYERS; i++)
        assert_near(status.values[PARAM_LATENT1 + i], 0.5, 0);
    assert_string_equal(status.model, "spectral");
    end_stage(stage, device);
}

TEST(a_stalled_callback_loses_no_value_and_no_release)
{
    Stage *stage = new_stage(false);
    stage_note(stage, SOURCE_OSC, 60, 100);
    stage_note(stage, SOURCE_WEB, 64, 100);
    for (int i = 0; i <= 3 * ORDERS_CAPACITY; i++)
        stage_set(stage, PARAM_GAIN, -12.0f * (float)i / (3 * ORDERS_CAPACITY));
    stage_note(stage, SOURCE_OSC, 60, 0);
    for (int i = 0; i < 200; i++) {
        stage_status(stage, &status);
        assert_near(status.values[PARAM_GAIN], -12, 0);
        call_back(stage, NULL);
    }
    assert_int_equal(status.engine.voices, 1);
    assert_int_equal(status.engine.keys[64 / 8], 1);
    end_stage(stage, NULL);
}

TEST(a_new_device_keeps_the_sound_and_the_learning_but_no_note)
{
    Stage *stage = new_stage(false);
    stage_learn(stage, PARAM_LATENT1, 2);
    stage_midi(stage, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 20, 1});
    stage_note(stage, SOURCE_OSC, 60, 100);
    stage_set(stage, PARAM_VOLUME, -6);
    call_back(stage, NULL);
    assert_near(stage_detach(stage), (double)FRAMES / RATE, 0);
    stage_note(stage, SOURCE_OSC, 62, 100);
    stage_attach(stage, "other", 2 * RATE, INFINITY);
    stage_midi(stage, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 21, 0});
    stage_midi(stage, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 21, 127});
    stage_midi(stage, SOURCE_OSC, (MidiMessage){MIDI_CONTROL, 20, 127});
    call_back(stage, NULL);
    stage_status(stage, &status);
    assert_int_equal(status.engine.voices, 0);
    assert_near(status.values[PARAM_LATENT2], 1, 0);
    assert_near(status.values[PARAM_LATENT1], 1, 0);
    assert_near(status.values[PARAM_VOLUME], -6, 0);
    end_stage(stage, NULL);
}

TEST(a_take_holds_what_was_played_between_start_and_stop)
{
    Stage *stage = new_stage(false);
    Error error;
    check(stage_record_start(stage, NULL, &error), "%s", error.text);
    for (int i = 0; i < 100; i++)
        call_back(stage, NULL);
    stage_record_stop(stage);
    call_back(stage, NULL);
    AWAIT(stage, status.takes == 1);
    char path[PATH_MAX];
    Sound take;
    stage_last_take(stage, path);
    check(sound_read(path, 10, &take, &error), "%s", error.text);
    assert_int_equal(take.frames, 100 * FRAMES);
    free(take.samples);
    end_stage(stage, NULL);
}

/* A tone whose brightness wanders. */
static void sing(Stage *stage, double seconds)
{
    float input[FRAMES];
    for (int at = 0; at < seconds * RATE; at += FRAMES) {
        for (int i = 0; i < FRAMES; i++) {
            double time = (double)(at + i) / RATE, phase = TAU * 220 * time;
            input[i] = (float)(0.2 * sin(phase) + 0.1 * (1 + sin(TAU * time)) * sin(3 * phase));
        }
        call_back(stage, input);
    }
}

TEST(a_calibration_is_there_at_the_next_start)
{
    Stage *stage = new_stage(true);
    stage_set(stage, PARAM_FOLLOW_CALIBRATE, 1);
    sing(stage, 2);
    stage_set(stage, PARAM_FOLLOW_CALIBRATE, 0);
    sing(stage, 0.1);
    stage_status(stage, &status);
    Calibration learned = status.engine.gesture.calibration;
    assert_true(learned.high[0] > learned.low[0]);
    end_stage(stage, NULL);

    stage = new_stage(true);
    sing(stage, 0.1);
    stage_status(stage, &status);
    assert_near(status.engine.gesture.calibration.low[0], learned.low[0], 1e-4);
    assert_near(status.engine.gesture.calibration.high[0], learned.high[0], 1e-4);
    end_stage(stage, NULL);
}

static void install(Model *model, const char *name)
{
    char path[PATH_MAX];
    Error error;
    check(paths_for_saving(RESOURCE_MODEL, name, path, &error) && model_save(model, path, &error),
          "%s", error.text);
    model_free(model);
}

static int make_home(void **state)
{
    (void)state;
    if (!mkdtemp(home))
        return -1;
    setenv("XDG_CONFIG_HOME", home, 1);
    setenv("XDG_DATA_HOME", home, 1);
    setenv("XDG_STATE_HOME", home, 1);
    install(tiny_pitched_model(), "pitched");
    install(tiny_spectral_model((const float[]){440}, 1), "spectral");
    return 0;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

static int remove_home(void **state)
{
    (void)state;
    return nftw(home, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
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
