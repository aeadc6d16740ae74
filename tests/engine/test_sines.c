/* Partials with phases of their own, against sines worked out one sample at a time; and unison. */
#include "support/check.h"

#include <complex.h>

#include "base/memory.h"
#include "engine/oscillator.h"
#include "engine/voice.h"
#include "support/random_notes.h"
#include "support/rig.h"
#include "support/tiny_model.h"

enum { LONG = 48000 };

static float heard[2][LONG];

typedef struct {
    int rate, count;
    float hz[4], amplitudes[4], noise;
    float least_hop, most_hop;
} Chord;

/* Plays it with hops of any length, some of them cut short. */
static void play(const Chord *chord, Random *random)
{
    Frames *frames = frames_new(chord->rate, 1);
    Partials *partials = NEW(Partials, 1);
    Oscillator oscillator;
    oscillator_new(&oscillator, frames);
    for (int at = 0; at + frames->quantum <= LONG; at += frames->quantum) {
        bool cuts = chord->noise == 0 && random_below(random, 40) == 0;
        if (oscillator_is_due(&oscillator) || (cuts && oscillator_is_slow(&oscillator, frames))) {
            *partials = (Partials){chord->count, .noisy = chord->noise > 0, .pitch = 1,
                                   .keeps_places = true, .is_struck = true};
            partials->hop = lerp(chord->least_hop, chord->most_hop, random_uniform(random));
            memcpy(partials->hz, chord->hz, sizeof chord->hz);
            memcpy(partials->amplitudes, chord->amplitudes, sizeof chord->amplitudes);
            for (int band = 0; band < MODEL_NOISE_BANDS; band++)
                partials->noise[band] = chord->noise;
            oscillator_add_frame(&oscillator, frames, partials, false);
        }
        memcpy(heard[0] + at, oscillator_read(&oscillator, frames->quantum),
               (size_t)frames->quantum * sizeof(float));
    }
    oscillator_free(&oscillator);
    frames_free(frames);
    free(partials);
}

static double hann(int i)
{
    return 1 - cos(TAU * i / LONG);
}

/* The complex amplitude at a frequency in cycles a sample. */
static double complex amplitude_at(const float *samples, double frequency)
{
    double complex sum = 0, turn = 1, step = cexp(-I * TAU * frequency);
    for (int i = 0; i < LONG; i++, turn *= step)
        sum += hann(i) * samples[i] * turn;
    return 2 * sum / LONG;
}

static double power_of(const float *samples)
{
    double sum = 0;
    for (int i = 0; i < LONG; i++)
        sum += hann(i) * samples[i] * samples[i];
    return sum / LONG;
}

/* The first two are far closer than a lobe is wide, and the third's lobe reaches under 0 Hz. */
TEST(steady_partials_are_pure_sines_at_any_hop_however_close_or_low)
{
    static const int rates[] = {8000, 22050, 48000, 96000};
    Random random = {2};
    for (int round = 0; round < 8; round++) {
        int rate = rates[round % COUNT(rates)];
        float unit = (float)rate / LONG, near = unit * (float)(300 + random_below(&random, 999));
        Chord chord = {rate,
                       4,
                       {near, near + 4 * unit, 24, frames_top_hz(rate)},
                       {1, 0.5f, 0.7f, 0.1f},
                       0,
                       round < 4 ? 0.001f : 0.03f,
                       0.03f};
        play(&chord, &random);
        double complex found[4];
        for (int p = 0; p < 4; p++) {
            found[p] = amplitude_at(heard[0], (double)chord.hz[p] / rate);
            assert_near(cabs(found[p]) / chord.amplitudes[p], 1, 0.001);
        }
        for (int i = 0; i < LONG; i++)
            for (int p = 0; p < 4; p++)
                heard[0][i] -= (float)creal(found[p] * cexp(I * TAU * chord.hz[p] / rate * i));
        assert_between(10 * log10(power_of(heard[0])), -200, -72);
    }
}

/* A band's value is the amplitude of a sine with the power of 1 Hz of it. */
TEST(noise_has_the_power_of_its_bands_at_any_hop)
{
    static const float hops[] = {0.0015f, 0.006f, 0.012f, 0.0135f, 0.027f};
    Random random = {3};
    for (int i = 0; i < COUNT(hops); i++) {
        play(&(Chord){48000, .noise = 0.01f, hops[i], hops[i]}, &random);
        assert_near(10 * log10(power_of(heard[0]) / (0.01 * 0.01 / 2 * (18000 - 50))), 0, 0.25);
    }
}

static void record(Rig *rig, int key)
{
    engine_reset(rig->engine);
    ON(0, key), rig_wait(rig, 0.1);
    engine_process(rig->engine, NULL, heard[0], heard[1], LONG);
}

/* A whole note with one steady partial. */
static Model *sine_note_model(void)
{
    Model *model = random_notes_model(&(Random){0}, 0);
    for (int i = 0; i < NOTE_LEVELS; i++)
        model->decoder.layers->bias[i] = i == NOTE_MODES ? 0 : -150;
    NoteTraits *traits = (NoteTraits *)model->traits.layers->bias;
    traits->stiffness = -30;
    traits->dynamics = 1;
    return model;
}

RIG_TEST(unison_plays_each_copy_at_its_own_pitch_and_place_with_every_kind_of_model)
{
    static const struct {
        int copies;
        double cents[MAX_UNISON], pans[MAX_UNISON];
    } cases[] = {{2, {-60, 60}, {-0.8, 0.8}},
                 {3, {-60, 0, 60}, {-0.8, 0, 0.8}},
                 {5, {-60, -23.25, 0, 23.25, 60}, {-0.8, 0.4, 0, -0.4, 0.8}}};
    Model *models[] = {tiny_spectral_model((float[]){(float)note_to_hz(60)}, 1), sine_note_model(),
                       rig->model};
    SET(UNISON_DETUNE, 60), SET(UNISON_SPREAD, 0.8f), SET(JITTER, 0);
    for (int round = 0; round < 9; round++) {
        int n = round % 3, copies = cases[n].copies;
        engine_set_model(rig->engine, models[round / 3]);
        SET(UNISON, (float)copies), record(rig, 69);
        for (int side = 0; side < 2; side++) {
            double power = power_of(heard[side]) / (VOICE_RMS * VOICE_RMS);
            assert_near(power, 1, 0.002);
            for (int c = 0; c < copies; c++) {
                double frequency = note_to_hz(69 + cases[n].cents[c] / 100) / RIG_RATE;
                double found = cabs(amplitude_at(heard[side], frequency)) / (M_SQRT2 * VOICE_RMS);
                assert_near(found * found, (1 + (2 * side - 1) * cases[n].pans[c]) / copies, 0.002);
            }
        }
    }
    engine_reset(rig->engine);
    model_free(models[0]), model_free(models[1]);
}

RIG_TEST(unison_comes_and_goes_under_a_held_note)
{
    SET(UNISON_DETUNE, 100), ON(0, 81);
    assert_hears(rig, 81);
    SET(UNISON, 2);
    assert_hears(rig, 80, 82);
    SET(UNISON, 1);
    assert_hears(rig, 81);
    assert_memory_equal(rig->sides[0], rig->sides[1], sizeof rig->sides[0]);
}

/* Its hops are 27 ms long, and it is caught at every part of one. */
RIG_TEST(a_steady_whole_note_answers_a_knob_or_a_controller_without_waiting_for_its_hop)
{
    Model *model = sine_note_model();
    engine_set_model(rig->engine, model);
    for (int round = 0; round < 28; round++) {
        engine_reset(rig->engine);
        SET(WHEEL_TO_GAIN, -24), SET(WHEEL_VIBRATO, 0);
        ON(0, 100), rig_wait(rig, 0.9 + 0.001 * round);
        if (round % 2)
            CC(0, 1, 127);
        else
            SET(PAN, 1);
        engine_process(rig->engine, NULL, heard[0], heard[1], RIG_RATE / 10);
        int last = 0;
        for (int i = 0; i < RIG_RATE / 10; i++)
            last = fabsf(heard[0][i]) > M_SQRT2 * VOICE_RMS / 2 ? i : last;
        assert_between((double)last / RIG_RATE, 0.002, round % 2 ? 0.015 : 0.04);
        SET(PAN, 0);
    }
    engine_set_model(rig->engine, rig->model), engine_reset(rig->engine);
    model_free(model);
}

/* The seconds for which a key sounds on once released, while another is held or not. */
static double tail_of(Rig *rig, int held_velocity)
{
    engine_reset(rig->engine);
    rig_send(rig, MIDI_NOTE_ON, 60, held_velocity);
    rig_send(rig, MIDI_NOTE_ON, 72, 20), rig_wait(rig, 0.3), OFF(0, 72);
    EngineStatus status;
    int steps = 0;
    do {
        rig_wait(rig, 0.01), steps++;
        engine_status(rig->engine, &status);
    } while (status.voices > (held_velocity > 0));
    return 0.01 * steps;
}

RIG_TEST(a_whole_notes_tail_ends_early_only_once_it_is_60_db_under_the_mix)
{
    Model *model = sine_note_model();
    engine_set_model(rig->engine, model);
    SET(RELEASE, 2), SET(VOLUME, -20);
    assert_near(tail_of(rig, 0), 2, 0.03);
    double share = 0.001 / velocity_gain(20.0f / 127, 1); /* of its own level */
    assert_near(tail_of(rig, 127), 2 * log((share + 0.001) / 1.001) / log(0.001 / 1.001), 0.05);
    engine_set_model(rig->engine, rig->model), engine_reset(rig->engine);
    model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steady_partials_are_pure_sines_at_any_hop_however_close_or_low),
        cmocka_unit_test(noise_has_the_power_of_its_bands_at_any_hop),
        rig_test(unison_plays_each_copy_at_its_own_pitch_and_place_with_every_kind_of_model),
        rig_test(unison_comes_and_goes_under_a_held_note),
        rig_test(a_steady_whole_note_answers_a_knob_or_a_controller_without_waiting_for_its_hop),
        rig_test(a_whole_notes_tail_ends_early_only_once_it_is_60_db_under_the_mix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
