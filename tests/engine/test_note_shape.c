/* General MIDI's sound controllers on what a whole note has learned. The note is a pure sine, and
 * each test writes the course that it needs. Expected values are the laws in docs/general-midi.md.
 */
#include "support/check.h"

#include "base/random.h"
#include "engine/voice.h"
#include "model/note.h"
#include "support/rig.h"

enum { KEY = 83 };    /* 988 Hz, so that a few milliseconds tell its level and pitch */
#define WINDOW 0.005  /* seconds */
#define LATENCY 0.002 /* seconds from an event to its sound */

static float settings[PARAM_COUNT];

/* Starts General MIDI on a note with no attack, and returns its traits for the test to change. */
static NoteTraits *install(Rig *rig)
{
    static PartSetup part;
    static Program program = {INSTRUMENT_PROGRAMS, 1, .parts = &part}, *listed[] = {&program};
    static ProgramTable table = {1, listed, .settings = settings};
    part = (PartSetup){PLAIN_PLACEMENT, .model = rig->notes};
    patch_reset(&part.patch);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        settings[id] = id == PARAM_REVERB ? 0 : NAN;
    engine_set_programs(rig->engine, &table);
    SET(GM, 1);
    rig->notes->decoder.layers->bias[NOTE_MODES + 1] = -200;
    NoteTraits *traits = (NoteTraits *)rig->notes->traits.layers->bias;
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        traits->level[knot] += 60 * fmaxf(1 - note_knot_time((float)knot) / RIG_ATTACK_SECONDS, 0);
    return traits;
}

/* Adds a fall of so many dB a second, and an attack that rises by 60 dB in so many seconds. */
static void add_course(NoteTraits *traits, float attack, float fall)
{
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float time = note_knot_time((float)knot);
        traits->level[knot] -= (time < attack ? 60 * (1 - time / attack) : 0) + fall * time;
    }
    traits->fade += fall;
}

static void play(Rig *rig, int control, int value)
{
    engine_reset(rig->engine);
    CC(0, control, value), ON(0, KEY);
}

/* Of the next WINDOW, in dB from a full note in a part at its usual volume. */
static double level(Rig *rig)
{
    rig_wait(rig, WINDOW);
    double power = 1e-20;
    for (int i = 0; i < WINDOW * RIG_RATE; i++)
        power += pow(rig->sides[0][i] / VOICE_RMS, 2) / (WINDOW * RIG_RATE);
    return 10 * log10(power) + 5 - 40 * log10(100 / 127.0);
}

/* The seconds until the level has passed a mark, upwards or downwards. */
static double time_to(Rig *rig, double mark, bool rises)
{
    for (int step = 0; step * WINDOW < 10; step++)
        if ((level(rig) > mark) == rises)
            return step * WINDOW - LATENCY;
    return INFINITY;
}

RIG_TEST(attack_time_shortens_and_lengthens_a_learned_attack)
{
    add_course(install(rig), 0.4f, 0);
    const double own = 0.38,
                 wanted[][2] = {
                     {0, 0.008}, {32, sqrt(0.008 * own)}, {64, own}, {80, own * (1 + 16 / 63.0)}};
    for (int i = 0; i < COUNT(wanted); i++) {
        play(rig, CC_ATTACK, (int)wanted[i][0]);
        assert_near(time_to(rig, -3, true), wanted[i][1], 0.1 * wanted[i][1] + WINDOW);
        rig_wait(rig, 0.1);
        assert_near(level(rig), 0, 0.2);
    }
    play(rig, CC_ATTACK, 127); /* an S-curve of 1.5 s is 3 dB down at 64% of its way */
    assert_near(time_to(rig, -3, true), 0.64 * 1.5, 0.02);
}

RIG_TEST(decay_time_sets_the_pace_of_a_learned_decay_and_not_of_its_attack)
{
    add_course(install(rig), 0.1f, 20);
    const double wanted[][2] = {{0, 0.125}, {32, sqrt(0.125)}, {64, 1}, {127, 4}};
    for (int i = 0; i < COUNT(wanted); i++) {
        play(rig, CC_DECAY, (int)wanted[i][0]);
        assert_near(time_to(rig, -12, true), 0.085, 2 * WINDOW);
        rig_wait(rig, 0.03), time_to(rig, -10, false);
        assert_near(time_to(rig, -30, false), wanted[i][1], 0.03 * wanted[i][1] + 2 * WINDOW);
    }
    /* In the middle of a note, it goes on from the level that it has reached. */
    play(rig, CC_DECAY, 127), rig_wait(rig, 1);
    double before = level(rig);
    CC(0, CC_DECAY, 0), rig_wait(rig, 0.03), CC(0, CC_DECAY, 127), rig_wait(rig, 0.03);
    assert_between(level(rig) - before, -10, -2);
}

RIG_TEST(release_time_shortens_and_lengthens_a_learned_release)
{
    install(rig)->release = 0; /* a second */
    const double wanted[][2] = {{0, 0.04}, {32, 0.2}, {64, 1}, {127, 6}};
    for (int i = 0; i < COUNT(wanted); i++) {
        play(rig, CC_RELEASE, (int)wanted[i][0]), rig_wait(rig, 0.1), OFF(0, KEY);
        assert_near(time_to(rig, -20, false), wanted[i][1] / 3, 0.01 * wanted[i][1] + WINDOW);
    }
    CC(0, CC_RELEASE, 0), rig_wait(rig, 0.1); /* it reaches a note that is already released */
    assert_between(level(rig), -INFINITY, -100);

    settings[PARAM_RELEASE] = 0.02f; /* what the user has set holds against a song */
    play(rig, CC_RELEASE, 0), rig_wait(rig, 0.1), OFF(0, KEY);
    assert_near(time_to(rig, -20, false), 1 / 3.0, 0.02);
}

typedef struct {
    double hz, shallowest, deepest; /* the last two are the cents of its half cycles */
} Wavering;

static Wavering wavering(Rig *rig, double seconds)
{
    Wavering found = {0, INFINITY, 0};
    double last = 0, peak = 0, first_at = 0;
    for (int step = 0, turns = 0; step * WINDOW < seconds; step++) {
        double cents = 100 * (rig_pitch(rig, WINDOW) - KEY);
        if (cents * last < 0) {
            if (turns++) {
                found.hz = (turns - 1) / (2 * (step * WINDOW - first_at));
                found.shallowest = fmin(found.shallowest, peak);
            } else {
                first_at = step * WINDOW;
            }
            peak = 0;
        }
        peak = fmax(peak, fabs(cents));
        found.deepest = fmax(found.deepest, peak);
        last = cents;
    }
    return found;
}

/* 20 cents at 4 Hz, from so many seconds into the note. */
static void add_vibrato(NoteTraits *traits, float from)
{
    traits->vibrato_rate = 4;
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        traits->vibrato[knot] = note_knot_time((float)knot) >= from ? 20 : 0;
}

/* A learned vibrato strays from its rate by up to 9%, and from its depth by up to 22%. */
RIG_TEST(vibrato_rate_and_depth_move_a_learned_vibrato_both_ways)
{
    add_vibrato(install(rig), 0);
    const double wanted[][4] = {
        /* controller, value, Hz, cents */
        {CC_VIBRATO_RATE, 0, 2, 20},      {CC_VIBRATO_RATE, 64, 4, 20},
        {CC_VIBRATO_RATE, 127, 8, 20},    {CC_VIBRATO_DEPTH, 32, 4, 10},
        {CC_VIBRATO_DEPTH, 127, 5.5, 80}, /* it joins the sound's own, and does not beat with it */
    };
    for (int i = 0; i < COUNT(wanted); i++) {
        play(rig, (int)wanted[i][0], (int)wanted[i][1]), rig_wait(rig, 0.2);
        Wavering found = wavering(rig, 1.5);
        double spread = 0.25 * fmin(wanted[i][3], 20) + 0.03 * wanted[i][3];
        assert_near(found.hz, wanted[i][2], 0.09 * wanted[i][2]);
        assert_near(found.shallowest, wanted[i][3], spread);
        assert_near(found.deepest, wanted[i][3], spread);
    }
    CC(0, CC_VIBRATO_DEPTH, 0), rig_wait(rig, 0.2);
    assert_between(wavering(rig, 0.5).deepest, 0, 0.1);
}

RIG_TEST(vibrato_delay_brings_a_learned_vibrato_sooner_or_later)
{
    add_vibrato(install(rig), 0.6f);
    const double wanted[][3] = {{0, 20, 20}, {64, 0, 20}, {127, 0, 5}}; /* early, and near 1 s */
    for (int i = 0; i < COUNT(wanted); i++) {
        play(rig, CC_VIBRATO_DELAY, (int)wanted[i][0]), rig_wait(rig, 0.1);
        assert_near(wavering(rig, 0.25).deepest, wanted[i][1], 0.25 * wanted[i][1] + 0.1);
        rig_wait(rig, 0.45);
        assert_near(wavering(rig, 0.25).deepest, wanted[i][2], 0.3 * wanted[i][2]);
    }
}

static void install_everything(Rig *rig)
{
    NoteTraits *traits = install(rig);
    add_course(traits, 0.1f, 5), add_vibrato(traits, 0);
    traits->release = -1;
    traits->moves[MOVE_TREMOLO][NOTE_MODES] = 2;
}

RIG_TEST(sound_controllers_at_64_change_no_sample)
{
    static float plain[RIG_HEARD];
    install_everything(rig);
    for (int is_sent = 0; is_sent < 2; is_sent++) {
        engine_reset(rig->engine);
        for (int control = CC_RESONANCE; is_sent && control <= CC_VIBRATO_DELAY; control++)
            CC(0, control, control % 2 * 127), CC(0, control, 64);
        ON(0, KEY), rig_wait(rig, 0.4), OFF(0, KEY), rig_wait(rig, 0.25);
        if (!is_sent)
            memcpy(plain, rig->sides[0], sizeof plain);
    }
    assert_between(fabsf(plain[0]) + fabsf(plain[1]), 1e-4, 1);
    assert_memory_equal(plain, rig->sides[0], sizeof plain);
}

/* The fourth difference all but removes a low sine, and turns a step into three times itself. */
RIG_TEST(sound_controllers_may_jump_in_a_note_without_a_click)
{
    const double most = 3 * 0.01 * M_SQRT2 * VOICE_RMS * db_to_gain(-9); /* a step of -40 dB */
    install_everything(rig);
    Random random = {1};
    double last[4] = {0};
    for (int event = 0; event < 600; event++) {
        if (event % 10 == 0)
            rig_send(rig, event % 20 ? MIDI_NOTE_OFF : MIDI_NOTE_ON, 50, 127);
        CC(0, CC_RESONANCE + (int)random_below(&random, 8), 127 * (int)random_below(&random, 2));
        size_t frames = random_below(&random, RIG_RATE / 40);
        engine_process(rig->engine, NULL, rig->sides[0], rig->sides[1], frames);
        for (size_t i = 0; i < frames; i++) {
            double x = rig->sides[0][i];
            for (int order = 0; order < COUNT(last); order++) {
                double difference = x - last[order];
                last[order] = x;
                x = difference;
            }
            check(fabs(x) < most, "event %d: a click %.1f times the limit", event, fabs(x) / most);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(attack_time_shortens_and_lengthens_a_learned_attack),
        rig_test(decay_time_sets_the_pace_of_a_learned_decay_and_not_of_its_attack),
        rig_test(release_time_shortens_and_lengthens_a_learned_release),
        rig_test(vibrato_rate_and_depth_move_a_learned_vibrato_both_ways),
        rig_test(vibrato_delay_brings_a_learned_vibrato_sooner_or_later),
        rig_test(sound_controllers_at_64_change_no_sample),
        rig_test(sound_controllers_may_jump_in_a_note_without_a_click),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
