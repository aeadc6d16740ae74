/* Random keys, pedals, program changes and resets into several parts: no note sticks, no held note
 * is lost while voices are free, and nothing clicks. OCTONE_SEEDS sets the number of performances.
 */
#include "support/check.h"

#include <stdlib.h>

#include "base/random.h"
#include "engine/voice.h"
#include "support/rig.h"

enum { QUICK_SEEDS = 24, EVENTS = 150, EVENTS_BETWEEN_CHECKS = 25 };
enum { PLAIN, MONO, LEGATO, DECAYING, BOWED, BOWED_MONO, STRUCK, STRUCK_LEGATO, PROGRAMS };
/* Each hand plays its own part, on keys that no other has. The last plays an MPE zone. */
enum { HANDS = 3, KEYS = 4, LOWEST_KEY = 55, ZONE_MANAGER = 15, ZONE_MEMBERS = 2 };

#define VOLUME_DB (-18.0f) /* keeps the limiter out of it */
/* A step of -34 dB from a loud note: room for the corners of several releases. */
#define CLICK 0.02

typedef struct {
    int presses;
    int order;     /* of its last note-on */
    bool is_alone; /* struck in mono play, where only the newest key sounds */
    bool is_owed;  /* it must be heard while it is down, or while the pedal has not moved since */
    bool is_pedalled;
    int changes; /* the hand's count of them when it was struck */
} Key;

typedef struct {
    int program, changes, sustain;
    bool legato, sostenuto;
    Key keys[KEYS];
} Hand;

typedef struct {
    Rig *rig;
    Random random;
    int seed, event;
    Hand hands[HANDS];
    double differences[2][6];
} Performance;

static PartSetup sounds[PROGRAMS];
static Program programs[PROGRAMS];
static Program *listed[PROGRAMS];
static const ProgramTable table = {PROGRAMS, listed, .keeps_parts = true};

static int manager_of(int hand)
{
    return hand == HANDS - 1 ? ZONE_MANAGER : hand;
}

static int channel_of(int hand, int key)
{
    return hand == HANDS - 1 ? ZONE_MANAGER - 1 - key % ZONE_MEMBERS : hand;
}

static int note_of(int hand, int key)
{
    return LOWEST_KEY + 2 * (hand + HANDS * key);
}

static void make_programs(Rig *rig)
{
    for (int i = 0; i < PROGRAMS; i++) {
        sounds[i] = (PartSetup){PLAIN_PLACEMENT, .model = i < BOWED ? rig->model : rig->notes};
        patch_reset(&sounds[i].patch);
        float *values = sounds[i].patch.values;
        values[PARAM_ATTACK] = i == MONO ? 0.05f : 0.005f;
        values[PARAM_MODE] = i == MONO || i == BOWED_MONO        ? 1
                             : i == LEGATO || i == STRUCK_LEGATO ? 2
                                                                 : 0;
        values[PARAM_GLIDE] = i == LEGATO ? 0.02f : 0;
        values[PARAM_SUSTAIN] = i == DECAYING ? 0 : 1;
        values[PARAM_DECAY] = 30;
        values[PARAM_RELEASE] = i == DECAYING ? 0.2f : 0.12f;
        values[PARAM_SLUR] = i == BOWED;
        values[PARAM_TILT] = i < BOWED ? 0 : 3;
        values[PARAM_LATENT2] = i >= STRUCK ? 0.52f : 0.5f;
        programs[i] = (Program){i, 1, .parts = &sounds[i]};
        listed[i] = &programs[i];
    }
    engine_set_programs(rig->engine, &table);
}

/* A part for each hand, and one more that doubles the first two octaves down. */
static void load_parts(Rig *rig)
{
    static PartSetup parts[HANDS + 1];
    for (int i = 0; i <= HANDS; i++) {
        parts[i] = sounds[PLAIN];
        parts[i].placement.channel = 1 + manager_of(i % HANDS);
    }
    parts[HANDS].placement.transpose = -24;
    parts[HANDS].placement.level = -12;
    engine_load(rig->engine, &(Program){0, HANDS + 1, .parts = parts});
    SET(MPE_UPPER, ZONE_MEMBERS), SET(VOLUME, VOLUME_DB);
}

/* The sixth difference all but removes these low sines, and turns a step into ten times itself. */
static void run(Performance *show, int frames)
{
    Rig *rig = show->rig;
    engine_process(rig->engine, NULL, rig->sides[0], rig->sides[1], (size_t)frames);
    double most = 10 * CLICK * M_SQRT2 * VOICE_RMS * db_to_gain(VOLUME_DB);
    for (int i = 0; i < 2 * frames; i++) {
        double x = rig->sides[i % 2][i / 2], *last = show->differences[i % 2];
        for (int order = 0; order < COUNT(show->differences[0]); order++) {
            double difference = x - last[order];
            last[order] = x;
            x = difference;
        }
        check(fabs(x) < most, "seed %d, event %d: a click %.1f times the limit", show->seed,
              show->event, fabs(x) / most);
    }
}

static int roll(Performance *show, int sides)
{
    return (int)random_below(&show->random, (uint32_t)sides);
}

static void excuse_keys(Hand *hand)
{
    for (int i = 0; i < KEYS; i++)
        hand->keys[i].is_owed = false;
}

static void move_pedal(Hand *hand, int value)
{
    hand->sustain = value;
    for (int i = 0; value < 127 && i < KEYS; i++)
        hand->keys[i].is_pedalled = false;
}

static void lift_hand(Hand *hand)
{
    excuse_keys(hand);
    for (int i = 0; i < KEYS; i++)
        hand->keys[i].presses = 0;
}

static void reset_pedals(Hand *hand)
{
    move_pedal(hand, 0);
    if (hand->legato)
        excuse_keys(hand);
    hand->legato = hand->sostenuto = false;
}

static void press(Performance *show, int number, int index)
{
    Hand *hand = &show->hands[number];
    Key *key = &hand->keys[index];
    if (key->presses == 3)
        return;
    /* Notes of two sounds on one key may cancel each other. */
    bool may_cancel = key->changes != hand->changes && (hand->sustain || hand->sostenuto);
    bool is_alone = hand->legato || sounds[hand->program].patch.values[PARAM_MODE] != 0;
    *key = (Key){key->presses + 1, show->event, is_alone,
                 !may_cancel,      false,       may_cancel ? key->changes : hand->changes};
    rig_send(show->rig, MIDI_NOTE_ON | channel_of(number, index), note_of(number, index),
             50 + roll(show, 78));
}

static void lift(Performance *show, int number, int index)
{
    Hand *hand = &show->hands[number];
    Key *key = &hand->keys[index];
    if (key->presses && !--key->presses)
        key->is_pedalled = hand->sustain == 127;
    rig_send(show->rig, MIDI_NOTE_OFF | channel_of(number, index), note_of(number, index), 0);
}

static void reset_something(Performance *show, int number)
{
    Rig *rig = show->rig;
    static const int controls[] = {CC_NOTES_OFF, CC_SOUND_OFF, CC_RESET_CONTROLLERS};
    int dice = roll(show, COUNT(controls) + 2);
    if (dice < COUNT(controls)) {
        CC(manager_of(number), controls[dice], 0);
        (controls[dice] == CC_RESET_CONTROLLERS ? reset_pedals : lift_hand)(&show->hands[number]);
        return;
    }
    if (dice == COUNT(controls))
        engine_panic(rig->engine);
    else
        rig_send(rig, MIDI_RESET, 0, 0);
    for (int i = 0; i < HANDS; i++)
        lift_hand(&show->hands[i]), reset_pedals(&show->hands[i]);
}

static void change_program(Performance *show, int number)
{
    Hand *hand = &show->hands[number];
    hand->program = roll(show, PROGRAMS);
    hand->changes++;
    for (int i = 0; i < KEYS; i++) /* the old sound's mono line may return to any of these */
        hand->keys[i].is_owed &= !hand->keys[i].is_alone && !hand->legato;
    rig_send(show->rig, MIDI_PROGRAM | manager_of(number), hand->program, 0);
}

static void play_event(Performance *show)
{
    Rig *rig = show->rig;
    int number = roll(show, HANDS), channel = manager_of(number), dice = roll(show, 40);
    Hand *hand = &show->hands[number];
    if (dice < 12) {
        press(show, number, roll(show, KEYS));
    } else if (dice < 27) {
        lift(show, number, roll(show, KEYS));
    } else if (dice < 32) {
        move_pedal(hand, dice == 27 && show->seed % 2 ? roll(show, 128) : 127 * roll(show, 2));
        CC(channel, CC_SUSTAIN, hand->sustain);
    } else if (dice < 33) {
        hand->sostenuto = !hand->sostenuto;
        CC(channel, CC_SOSTENUTO, 127 * hand->sostenuto);
    } else if (dice < 34) {
        hand->legato = !hand->legato;
        excuse_keys(hand);
        CC(channel, CC_LEGATO, 127 * hand->legato);
    } else if (dice < 36) {
        CC(channel, dice == 34 ? CC_BREATH : CC_EXPRESSION, 90 + roll(show, 38));
    } else if (dice < 39) {
        change_program(show, number);
    } else {
        reset_something(show, number);
    }
}

static bool must_sound(const Hand *hand, const Key *key)
{
    if (!key->is_alone && !hand->legato)
        return key->is_owed && (key->presses || key->is_pedalled);
    for (const Key *other = hand->keys; other < hand->keys + KEYS; other++)
        if (other->presses && other->order > key->order)
            return false;
    return key->is_owed && key->presses;
}

/* Returns how many notes it has found. */
static int listen_for_held_notes(Performance *show)
{
    run(show, RIG_RATE / 10);
    run(show, RIG_HEARD);
    int found = 0;
    for (int i = 0; i < HANDS * KEYS; i++) {
        const Hand *hand = &show->hands[i / KEYS];
        if (!must_sound(hand, &hand->keys[i % KEYS]))
            continue;
        int note = note_of(i / KEYS, i % KEYS);
        double amplitude = rig_amplitude(show->rig, 0, note) / db_to_gain(VOLUME_DB);
        check(amplitude > 0.015, "seed %d, event %d: key %d is at %g", show->seed, show->event,
              note, amplitude);
        found++;
    }
    return found;
}

static void finish(Performance *show)
{
    Rig *rig = show->rig;
    for (int hand = 0; hand < HANDS; hand++) {
        for (int key = 0; key < KEYS; key++)
            while (show->hands[hand].keys[key].presses)
                lift(show, hand, key);
        CC(manager_of(hand), CC_SUSTAIN, 0), CC(manager_of(hand), CC_SOSTENUTO, 0);
    }
    run(show, RIG_HEARD);
    EngineStatus status;
    engine_status(rig->engine, &status);
    check(status.silent, "seed %d: %d voices are stuck", show->seed, status.voices);
    for (int i = 0; i < COUNT(status.keys); i++)
        check(!status.keys[i], "seed %d: a key is still held", show->seed);
}

RIG_TEST(no_note_sticks_none_is_lost_and_nothing_clicks)
{
    const char *asked = getenv("OCTONE_SEEDS");
    int seeds = asked ? (int)strtol(asked, NULL, 10) : QUICK_SEEDS, found = 0;
    make_programs(rig);
    for (int seed = 0; seed < seeds; seed++) {
        Performance show = {rig, {(uint64_t)seed}, .seed = seed};
        bool has_room = seed % 3;
        load_parts(rig);
        SET(VOICES, has_room ? 128 : 3);
        engine_reset(rig->engine);
        for (show.event = 1; show.event <= EVENTS; show.event++) {
            play_event(&show);
            run(&show, roll(&show, 3) ? roll(&show, RIG_RATE / 80) : 0);
            if (has_room && show.event % EVENTS_BETWEEN_CHECKS == 0)
                found += listen_for_held_notes(&show);
        }
        finish(&show);
    }
    check(found > 4 * seeds, "only %d held notes were listened for", found);
}

static void play_gm_event(Performance *show)
{
    static const int controls[] = {CC_VOLUME, CC_PAN, CC_BANK, CC_DECAY, CC_ATTACK, CC_BRIGHTNESS};
    Rig *rig = show->rig;
    int dice = roll(show, 8), channel = roll(show, HANDS - 1);
    if (dice == 0)
        SYSEX(0x7e, 0x7f, 9, 1 + roll(show, 3)); /* on, off, or General MIDI 2 on */
    else if (dice == 1)
        SET(GM, (float)roll(show, 2));
    else if (dice == 2)
        SYSEX(0x7f, 0x7f, 4, 1, 0, roll(show, 128));
    else if (dice == 3)
        SYSEX(0x41, 0x10, 0x42, 0x12, 0x40, 0x11 + channel, 0x15, roll(show, 2), 0);
    else if (engine_is_gm(rig->engine))
        CC(channel, controls[roll(show, COUNT(controls))], roll(show, 128));
}

RIG_TEST(general_midi_comes_and_goes_with_no_stuck_note_or_click)
{
    static Program instruments[PROGRAMS], *all[2 * PROGRAMS];
    static float settings[PARAM_COUNT];
    static const ProgramTable both = {2 * PROGRAMS, all, true, .settings = settings};
    make_programs(rig);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        settings[id] = id == PARAM_REVERB ? 0 : NAN;
    for (int i = 0; i < PROGRAMS; i++) {
        instruments[i] = programs[i];
        instruments[i].number = i == DECAYING ? KIT_PROGRAM : INSTRUMENT_PROGRAMS + i;
        all[i] = &programs[i], all[PROGRAMS + i] = &instruments[i];
    }
    engine_set_programs(rig->engine, &both);
    for (int seed = 0; seed < QUICK_SEEDS / 2; seed++) {
        Performance show = {rig, {(uint64_t)seed}, .seed = seed};
        load_parts(rig);
        SET(MPE_UPPER, seed % 2 ? ZONE_MEMBERS : 0), SET(GM_VOICES, seed % 3 ? 128 : 3);
        engine_reset(rig->engine);
        for (show.event = 1; show.event <= EVENTS; show.event++) {
            (roll(&show, 4) ? play_event : play_gm_event)(&show);
            run(&show, roll(&show, 3) ? roll(&show, RIG_RATE / 80) : 0);
        }
        finish(&show);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(no_note_sticks_none_is_lost_and_nothing_clicks),
        rig_test(general_midi_comes_and_goes_with_no_stuck_note_or_click),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
