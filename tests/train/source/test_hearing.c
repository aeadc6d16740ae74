/* Keys, onsets and velocities of made-up notes, whose true values are known. */
#include "support/check.h"

#include <complex.h>

#include "base/memory.h"
#include "base/random.h"
#include "train/source/keys.h"
#include "train/source/onsets.h"
#include "train/source/velocities.h"

enum { SECOND = NOTE_RATE, LONGEST = 10 * SECOND };

static float sound[LONGEST];

typedef struct {
    double pitch, decibels;
    double fall;      /* partial k has amplitude k ^ -fall */
    double stiffness; /* B */
    double decay;     /* nepers a second */
    double weakness;  /* dB by which the fundamental is lowered */
} Tone;

static void add_sine(double start, double seconds, double hz, double amplitude, double decay)
{
    double complex value = amplitude, step = cexp((-decay + I * TAU * hz) / NOTE_RATE);
    int first = (int)(start * SECOND), length = (int)(seconds * SECOND);
    for (int i = 0; i < length && hz < 16000; i++, value *= step)
        sound[first + i] += (float)cimag(value) * fminf((float)(length - i) / 2000, 1);
}

static void add_tone(double start, double seconds, Tone tone)
{
    for (int k = 1; k <= 16; k++)
        add_sine(
            start, seconds,
            k * note_to_hz(tone.pitch) * sqrt((1 + tone.stiffness * k * k) / (1 + tone.stiffness)),
            0.1 * pow(k, -tone.fall) * pow(10, (tone.decibels - (k == 1) * tone.weakness) / 20),
            tone.decay);
}

/* Starts again with a noise floor at -80 dB. */
static void erase(int seconds)
{
    Random random = {1};
    for (int i = 0; i < seconds * SECOND; i++)
        sound[i] = 1.7e-4f * random_signed(&random);
}

static void assert_heard(double pitch)
{
    Hearing hearing = hearing_of(sound, SECOND);
    check(hearing_is_note(&hearing), "%.2f is not heard as a note", pitch);
    assert_near(hearing.key.pitch, pitch, 0.15);
}

static void add_bell(double pitch)
{
    static const double roots[] = {5,  7,  9,
                                   11, 13, 15}; /* a free bar's modes go as their squares */
    for (int i = 0; i < COUNT(roots); i++) {
        double ratio = pow(roots[i] / 9, 2) * (1 - 0.013 * (i - 2)); /* a thick tube's fall short */
        add_sine(0, 1, 2 * note_to_hz(pitch) * ratio, i < 2 ? 0.02 : 0.1, 1);
    }
}

TEST(strings_are_heard_at_any_pitch_and_stiffness)
{
    Random random = {7};
    for (int i = 0; i < 40; i++) {
        Tone tone = {28 + 72 * random_uniform(&random), -30 * random_uniform(&random),
                     0.5 + 1.5 * random_uniform(&random), 5e-4 * random_uniform(&random),
                     .decay = 4 * random_uniform(&random)};
        tone.weakness = tone.pitch < 45 ? 30 : 0;
        erase(1);
        add_tone(0, 1, tone);
        assert_heard(tone.pitch);
    }
}

TEST(bars_and_bells_are_heard_at_their_strike_note)
{
    static const double bars[][3] = {{1, 4, 10}, {1, 2.756, 5.404}};
    for (int key = 55; key < 90; key += 11) {
        for (int i = 0; i < COUNT(bars); i++) {
            erase(1);
            for (int mode = 0; mode < 3; mode++)
                add_sine(0, 1, note_to_hz(key) * bars[i][mode], 0.1, 3);
            assert_heard(key);
        }
        erase(1);
        add_bell(key);
        assert_heard(key);
    }
}

TEST(a_wide_vibrato_is_heard_at_its_middle)
{
    double phase = 0;
    for (int i = 0; i < SECOND; i++) {
        phase += TAU * note_to_hz(69 + 0.8 * sin(TAU * 6 * i / SECOND)) / SECOND;
        sound[i] = (float)(0.2 * sin(phase) + 0.1 * sin(2 * phase) + 0.1 * sin(3 * phase));
    }
    assert_heard(69);
}

TEST(chords_and_noise_are_not_notes)
{
    static const int chords[][3] = {{60, 64, 67}, {45, 48, 52}, {50, 57, 62}, {55, 60, 64}};
    for (int i = 0; i <= COUNT(chords); i++) {
        erase(1);
        for (int voice = 0; i < COUNT(chords) && voice < 3; voice++)
            add_tone(0, 1, (Tone){chords[i][voice], .fall = 1});
        Hearing hearing = hearing_of(sound, SECOND);
        check(!hearing_is_note(&hearing), "sound %d is heard as a note", i);
    }
}

/* Returns the segments that are not background, having checked where each starts. */
static int divide(int seconds, const double *starts, int expected, NoteEntry later_entries)
{
    int count, found = 0;
    Segment *segments = onsets_divide(sound, (size_t)seconds * SECOND, &count);
    for (const Segment *segment = segments; segment < segments + count; segment++) {
        if (!segment->background && found++ < expected) {
            assert_between((double)segment->start / SECOND, starts[found - 1] - 0.05,
                           starts[found - 1] + 0.01);
            assert_int_equal(segment->entry, found == 1 ? ENTRY_CLEAR : later_entries);
        }
    }
    free(segments);
    return found;
}

TEST(quiet_notes_beside_loud_ones_are_cut_at_their_onsets)
{
    Random random = {3};
    for (int ringing = 0; ringing < 2; ringing++) {
        double starts[6];
        erase(10);
        for (int i = 0; i < COUNT(starts); i++) {
            starts[i] = 0.4 + 1.2 * i + 0.2 * random_uniform(&random);
            add_tone(starts[i], ringing ? 3 : 0.7,
                     (Tone){50 + 17 * i % 31, i % 2 ? -25 : 0, 1, .decay = 2});
        }
        assert_int_equal(divide(10, starts, 6, ringing ? ENTRY_RINGING : ENTRY_CLEAR), 6);
    }
}

TEST(a_legato_scale_is_slurred)
{
    const double starts[] = {0, 1, 2};
    erase(3);
    for (int i = 0; i < 3; i++)
        add_tone(i, i < 2 ? 1.03 : 1, (Tone){67 + 2 * i, .fall = 1});
    assert_int_equal(divide(3, starts, 3, ENTRY_SLURRED), 3);
}

TEST(a_full_tremolo_is_one_note)
{
    for (int hz = 1; hz <= 7; hz += 2) {
        erase(3);
        add_tone(0, 3, (Tone){57, .fall = 1, .decay = 0.5});
        for (int i = 0; i < 3 * SECOND; i++)
            sound[i] *= (float)(1 + cos(TAU * hz * i / SECOND)) / 2;
        assert_int_equal(divide(3, (double[]){0}, 1, ENTRY_CLEAR), 1);
    }
}

static void add_to_set(NoteSet *set, int key, int velocity)
{
    RecordedNote note = {
        .samples = NEW(float, SECOND), .length = SECOND, .key = key, .velocity = velocity};
    memcpy(note.samples, sound, SECOND * sizeof(float));
    note_set_add(set, note);
}

static void add_note(NoteSet *set, Tone tone, int key, int velocity)
{
    erase(1);
    add_tone(0, 1, tone);
    add_to_set(set, key, velocity);
}

static KeyReport assert_keys(const double *pitches, const int *stated, const int *expected)
{
    NoteSet set = {.keys = STATED_BY_NAME};
    for (int i = 0; i < 4; i++)
        add_note(&set, (Tone){pitches[i], .fall = 1}, stated[i], 0);
    KeyReport report = keys_settle(&set);
    assert_int_equal(set.count, 4);
    for (int i = 0; i < 4; i++)
        assert_int_equal(set.notes[i].recording.key, expected[i]);
    note_set_clear(&set);
    return report;
}

TEST(stated_keys_are_checked_against_the_sound)
{
    const int keys[] = {48, 55, 62, 69};
    const double pitches[] = {48, 55, 62, 69};
    assert_int_equal(assert_keys((double[]){48.5, 54.5, 62.5, 68.5}, keys, keys).by_ear, 0);
    assert_int_equal(assert_keys(pitches, (int[]){36, 43, 50, 57}, keys).shift, 12);
    assert_int_equal(assert_keys(pitches, (int[]){48, 55, 64, 69}, keys).shift, 0);
    assert_true(assert_keys(pitches, (int[]){30, 31, 32, 33}, keys).disbelieved);
}

TEST(bells_keep_their_stated_keys)
{
    for (int octave = 0; octave <= 12; octave += 12) { /* named by strike note, or by nominal */
        NoteSet set = {.keys = STATED_BY_NAME};
        for (int i = 0; i < 3; i++) {
            erase(1);
            add_bell(60 + 4 * i);
            add_to_set(&set, 60 + 4 * i + octave, 0);
        }
        keys_settle(&set);
        assert_int_equal(set.count, 3);
        for (int i = 0; i < 3; i++)
            assert_int_equal(set.notes[i].recording.key, 60 + 4 * i + octave);
        note_set_clear(&set);
    }
}

TEST(layers_are_found_whatever_their_span)
{
    /* From one layer to the next: dB, and the change of the partials' fall. */
    static const double steps[][2] = {{2, 0}, {15, 0}, {0, 0.6}, {0, 0}};
    Random random = {5};
    for (int kind = 0; kind < COUNT(steps); kind++) {
        NoteSet set = {0};
        for (int i = 0; i < 12; i++) {
            int key = 45 + 9 * (i / 3), layer = i % 3;
            double uneven = -0.3 * (key - 45) + 3 * (key % 2) + 0.3 * random_signed(&random);
            add_note(&set,
                     (Tone){key, uneven + (layer - 2) * steps[kind][0],
                            .fall = 3 - layer * steps[kind][1]},
                     key, 0);
        }
        assert_int_equal(velocities_settle(&set), 12);
        for (int i = 0; i < 12; i++)
            assert_near(set.notes[i].recording.velocity, kind == 3 ? 100 : 46 + 35 * (i % 3), 4);
        note_set_clear(&set);
    }
}

TEST(layers_that_are_named_backwards_are_not_believed)
{
    NoteSet set = {.velocities = STATED_BY_NAME};
    add_note(&set, (Tone){60, 0, .fall = 1}, 60, 40);
    add_note(&set, (Tone){60, -12, .fall = 1}, 60, 120);
    assert_int_equal(velocities_settle(&set), 2);
    assert_true(set.notes[0].recording.velocity > set.notes[1].recording.velocity);
    note_set_clear(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strings_are_heard_at_any_pitch_and_stiffness),
        cmocka_unit_test(bars_and_bells_are_heard_at_their_strike_note),
        cmocka_unit_test(a_wide_vibrato_is_heard_at_its_middle),
        cmocka_unit_test(chords_and_noise_are_not_notes),
        cmocka_unit_test(quiet_notes_beside_loud_ones_are_cut_at_their_onsets),
        cmocka_unit_test(a_legato_scale_is_slurred),
        cmocka_unit_test(a_full_tremolo_is_one_note),
        cmocka_unit_test(stated_keys_are_checked_against_the_sound),
        cmocka_unit_test(bells_keep_their_stated_keys),
        cmocka_unit_test(layers_are_found_whatever_their_span),
        cmocka_unit_test(layers_that_are_named_backwards_are_not_believed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
