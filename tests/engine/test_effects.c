/* The chorus and the delay, and what locks to a tempo, through the engine. */
#include "support/check.h"

#include "base/memory.h"
#include "dsp/chorus.h"
#include "dsp/delay.h"
#include "engine/note_value.h"
#include "engine/voice.h"
#include "support/rig.h"

enum { RATE = RIG_RATE, LONG = 4 * RATE, BLOCK = 16 };

static float heard[2][LONG];

static void record(Rig *rig, int from, int to)
{
    engine_process(rig->engine, NULL, heard[0] + from, heard[1] + from, (size_t)(to - from));
}

static void choose(Rig *rig, ParamId id, const char *text)
{
    float value;
    assert_true(param_parse(id, text, &value, NULL));
    engine_set(rig->engine, id, value);
}

static bool is_silent(Rig *rig)
{
    EngineStatus status;
    engine_status(rig->engine, &status);
    return status.silent;
}

/* A note that is over within 50 ms. */
enum { BLIP = RATE / 20 };

static void record_blip(Rig *rig)
{
    engine_reset(rig->engine);
    rig_wait(rig, 0.01); /* for the sends to open */
    ON(0, 69), record(rig, 0, BLIP / 4), OFF(0, 69), record(rig, BLIP / 4, LONG);
}

static void assert_echo(int side, int delay, double gain)
{
    assert_between(fabsf(heard[0][BLIP / 4]) + fabsf(heard[0][BLIP / 4 + 9]), 0.05, 1);
    for (int i = 0; i < BLIP; i++)
        assert_near(heard[side][delay + i], gain * heard[0][i], 1e-5);
}

RIG_TEST(echoes_are_exact_copies_at_the_time_and_gain_that_were_set)
{
    SET(DELAY, 0.5f), SET(DELAY_TIME, 0.3f), SET(DELAY_FEEDBACK, 0.6f), SET(DELAY_DAMPING, 0);
    record_blip(rig);
    for (int echo = 1; echo < 12; echo++)
        assert_echo(echo % 2, echo * RATE * 3 / 10, 0.5 * pow(0.6, echo - 1));

    SET(DELAY_BOUNCE, 1);
    record_blip(rig);
    for (int echo = 1; echo < 6; echo++) {
        assert_echo(!(echo % 2), echo * RATE * 3 / 10, M_SQRT2 * 0.5 * pow(0.6, echo - 1));
        assert_echo(echo % 2, echo * RATE * 3 / 10, 0);
    }
}

RIG_TEST(a_locked_delay_takes_its_time_from_the_tempo)
{
    static const struct {
        const char *length;
        float bpm;
        double seconds;
    } cases[] = {{"1/4", 120, 0.5},
                 {"1/8d", 100, 0.45},
                 {"1/4t", 80, 0.5},
                 {"1/32", 60, 0.125},
                 {"2/1", 60, 2}}; /* the last is 8 s, halved until it fits */
    SET(DELAY, 1);
    for (int i = 0; i < COUNT(cases); i++) {
        choose(rig, PARAM_DELAY_SYNC, cases[i].length);
        SET(TEMPO, cases[i].bpm);
        record_blip(rig);
        assert_echo(0, (int)lrint(cases[i].seconds * RATE), 1);
    }
}

TEST(note_lengths_are_what_their_names_say)
{
    const char *const *names = params[PARAM_DELAY_SYNC].choices;
    for (int i = 1; i <= NOTE_VALUE_LAST; i++) {
        char *end;
        double beats = 4 * strtod(names[i], &end);
        beats /= strtod(end + 1, &end);
        beats *= *end == 'd' ? 1.5 : *end == 't' ? 2.0 / 3 : 1;
        assert_near(note_value_beats((float)i), beats, 1e-12);
    }
    assert_null(names[NOTE_VALUE_LAST + 1]);
}

RIG_TEST(an_echo_on_its_way_counts_as_sound_until_it_dies_or_panic_ends_it)
{
    SET(DELAY, 1), SET(DELAY_TIME, 2), SET(DELAY_FEEDBACK, 0);
    ON(0, 69), rig_wait(rig, 0.1), OFF(0, 69), rig_wait(rig, 1.5);
    assert_false(is_silent(rig));
    rig_wait(rig, 0.6);
    assert_true(is_silent(rig));

    SET(DELAY_FEEDBACK, 0.95f), SET(DELAY_TIME, 0.1f), SET(CHORUS, 1);
    ON(0, 69), rig_wait(rig, 0.5), engine_panic(rig->engine), rig_wait(rig, 0.05);
    assert_true(is_silent(rig));
    SET(DELAY_TIME, 0.4f); /* which must not reach back to what was played before */
    record_blip(rig);
    assert_echo(0, RATE / 5, 0);
}

TEST(each_echo_loses_treble_as_a_one_pole_low_pass_does)
{
    enum { FAST = 48000, TIME = 4800 };
    for (int hz = 250; hz <= 4000; hz *= 4) {
        Delay *delay = delay_new(FAST);
        double energies[3] = {0};
        for (int at = 0; at < 3 * TIME; at++) {
            float in = (float)(sin(TAU * hz * at / FAST) * pow(sin(M_PI * at / TIME), 2));
            float out[2] = {0};
            delay_process(delay, (DelaySettings){0.1f, 0.5f, 1, 0},
                          at < TIME ? (const float *[]){&in, &in} : NULL, (float *[]){out, out + 1},
                          1);
            energies[at / TIME] += out[0] * out[0];
        }
        assert_near(10 * log10(energies[2] / energies[1]),
                    10 * log10(0.25 / (1 + pow(hz / 1000.0, 2))), 0.15);
        delay_free(delay);
    }
}

TEST(the_chorus_delays_each_side_by_its_own_sine)
{
    static const ChorusSettings cases[] = {{0.6f, 0.002f}, {3, 0.008f}, {8, 0.001f}, {1, 0}};
    enum { FAST = 48000, HZ = 700 };
    for (const ChorusSettings *set = cases; set < cases + COUNT(cases); set++) {
        Chorus *chorus = chorus_new(FAST);
        for (int at = 0; at < FAST / 2; at += BLOCK) {
            float in[BLOCK], out[2][BLOCK] = {0};
            for (int i = 0; i < BLOCK; i++)
                in[i] = (float)sin(TAU * HZ * (at + i) / FAST);
            chorus_process(chorus, *set, (const float *[]){in, in}, (float *[]){out[0], out[1]},
                           BLOCK);
            for (int i = 0; at > FAST / 40 && i < 2 * BLOCK; i++) {
                int side = i / BLOCK, now = at + i % BLOCK;
                double swing = sin(TAU * (set->rate * (now + 1.0) / FAST + 0.25 * side));
                double then = (double)now / FAST - (CHORUS_SECONDS + set->depth * swing);
                assert_near(out[side][i % BLOCK], sin(TAU * HZ * then), 0.005);
            }
        }
        chorus_free(chorus);
    }
}

/* The fourth difference leaves next to nothing of a low note, and at least three times any step. */
static double roughness(int from, int to)
{
    double most = 0;
    for (int side = 0; side < 2; side++)
        for (const float *x = heard[side] + from; x < heard[side] + to - 4; x++)
            most = fmax(most, fabsf(x[0] - 4 * x[1] + 6 * x[2] - 4 * x[3] + x[4]));
    return most / (M_SQRT2 * VOICE_RMS);
}

RIG_TEST(no_change_of_a_tone_control_or_an_effect_clicks)
{
    static const ParamId ids[] = {PARAM_FILTER,          PARAM_CUTOFF,        PARAM_RESONANCE,
                                  PARAM_FILTER_TRACKING, PARAM_FILTER_SLOPE,  PARAM_CHORUS,
                                  PARAM_CHORUS_RATE,     PARAM_CHORUS_DEPTH,  PARAM_DELAY,
                                  PARAM_DELAY_TIME,      PARAM_DELAY_SYNC,    PARAM_DELAY_FEEDBACK,
                                  PARAM_DELAY_DAMPING,   PARAM_DELAY_BOUNCE,  PARAM_TEMPO,
                                  PARAM_UNISON,          PARAM_UNISON_DETUNE, PARAM_UNISON_SPREAD};
    Random random = {3};
    SET(ATTACK, 0.05f), ON(0, 50);
    double worst = 0;
    for (int round = 0; round < 5; round++) {
        for (int at = 0, next; at < LONG; at = next) {
            ParamId id = ids[random_below(&random, COUNT(ids))];
            engine_set(rig->engine, id, param_from_travel(id, random_uniform(&random)));
            next = at + (int)random_below(&random, RATE / 20);
            record(rig, at, next = MIN(next, LONG));
        }
        worst = fmax(worst, roughness(0, LONG));
    }
    assert_between(worst, 0, 0.01); /* a step 50 dB under the note would be this rough */
}

/* The sample, from `from` on, at which the note next falls to half of its level. */
static int next_fall(int from)
{
    double half = M_SQRT2 * VOICE_RMS / 2;
    int loud = -1;
    for (int i = from; i < LONG; i++) {
        if (fabsf(heard[0][i]) > half)
            loud = i;
        else if (loud >= 0 && i - loud > RATE / 100)
            return loud;
    }
    return -1;
}

#define FRAME_SLACK (0.008 * RATE) /* modulation moves once a frame */

RIG_TEST(a_locked_lfo_keeps_the_tempo_from_the_key_or_from_the_songs_position)
{
    choose(rig, PARAM_LFO1_SHAPE, "square"), choose(rig, PARAM_LFO1_SYNC, "1/8d");
    SET(GAIN, -12), SET(LFO1_TO_GAIN, 12), SET(LFO1_RATE, 20);
    const double bpm = 90, period = 0.75 * 60 / bpm * RATE;
    for (int shared = 0; shared < 2; shared++) {
        choose(rig, PARAM_LFO1_START, shared ? "shared" : "key");
        engine_reset(rig->engine);
        engine_set_time(rig->engine, &(MusicalTime){bpm, -1.4, true});
        ON(0, 81), record(rig, 0, LONG);
        double first = (shared ? 0.5 - 0.1 / 0.75 : 0.5) * period; /* -1.5 beats begins a cycle */
        for (int cycle = 0; cycle < 7; cycle++)
            assert_near(next_fall((int)(cycle * period)), first + cycle * period, FRAME_SLACK);
    }
}

RIG_TEST(a_locked_path_takes_its_note_length_for_one_way_through_its_loop)
{
    Patch *patch = NEW(Patch, 1);
    patch_reset(patch);
    patch->path = (LatentPath){2, 0, 7, {{.time = 0}, {.time = 7, .level = -12.04f}}};
    engine_set_patch(rig->engine, patch);
    choose(rig, PARAM_PATH_SYNC, "1/4"), SET(TEMPO, 100), SET(PATH_SPEED, 9);
    ON(0, 81), record(rig, 0, LONG);
    for (int trip = 0; trip < 3; trip++)
        assert_near(next_fall(trip * RATE * 12 / 10), (0.3 + 1.2 * trip) * RATE, FRAME_SLACK);
    free(patch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(echoes_are_exact_copies_at_the_time_and_gain_that_were_set),
        rig_test(a_locked_delay_takes_its_time_from_the_tempo),
        cmocka_unit_test(note_lengths_are_what_their_names_say),
        rig_test(an_echo_on_its_way_counts_as_sound_until_it_dies_or_panic_ends_it),
        cmocka_unit_test(each_echo_loses_treble_as_a_one_pole_low_pass_does),
        cmocka_unit_test(the_chorus_delays_each_side_by_its_own_sine),
        rig_test(no_change_of_a_tone_control_or_an_effect_clicks),
        rig_test(a_locked_lfo_keeps_the_tempo_from_the_key_or_from_the_songs_position),
        rig_test(a_locked_path_takes_its_note_length_for_one_way_through_its_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
