#include "train/source/velocities.h"

#include "base/memory.h"
#include "base/numbers.h"

#define MIDDLE_VELOCITY 81.0f
#define VELOCITY_SPAN 105.0f
#define BRIGHTNESS_WEIGHT 0.5f /* dB of strength for each dB of brightness */
#define TREND_SEMITONES 9.0f   /* the width of the bell curve under which the trend is fitted */
#define ALIKE_DB 0.7f          /* strengths that differ by less may be one dynamic */
#define REPEAT_SPREAD_DB 1.3f  /* the deviation among one key's notes that shows dynamics */
#define KEY_SPREAD_DB 3.5f     /* the same from key to key, where instruments are less even */
#define MAJORITY 0.75f

int velocity_of_rank(float rank)
{
    return (int)lroundf(clamp(MIDDLE_VELOCITY + VELOCITY_SPAN * (rank - 0.5f), 1, 127));
}

/* How hard the note seems to be played, in dB. Brightness tells even if levels were evened out. */
static float strength_of(const HeardNote *note)
{
    return note->hearing.loudness + BRIGHTNESS_WEIGHT * note->hearing.brightness;
}

/* Whether, on one key, higher velocities sound stronger. */
static bool is_believable(const NoteSet *set)
{
    int pairs = 0, rising = 0, falling = 0;
    for (const HeardNote *a = set->notes; a < set->notes + set->count; a++) {
        for (const HeardNote *b = set->notes; b < set->notes + set->count; b++) {
            if (a->recording.key != b->recording.key || !b->recording.velocity ||
                a->recording.velocity <= b->recording.velocity)
                continue;
            pairs++;
            rising += strength_of(a) > strength_of(b) + ALIKE_DB;
            falling += strength_of(a) < strength_of(b) - ALIKE_DB;
        }
    }
    if (set->velocities == STATED_BY_NUMBER)
        return (float)rising > MAJORITY * (float)pairs;
    return set->velocities == STATED_BY_MAP || (float)falling <= MAJORITY * (float)pairs;
}

/* A line through the strengths near a key, its slope held back where few keys support it. */
static float trend_at(const NoteSet *set, int key)
{
    double sum = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (const HeardNote *note = set->notes; note < set->notes + set->count; note++) {
        double distance = (note->recording.key - key) / TREND_SEMITONES;
        double weight = exp(-distance * distance / 2) + 0.02;
        sum += weight;
        x += weight * distance;
        y += weight * strength_of(note);
        xx += weight * distance * distance;
        xy += weight * distance * strength_of(note);
    }
    double slope = (xy - x * y / sum) / (xx - x * x / sum + 0.5);
    return (float)((y - slope * x) / sum);
}

typedef struct {
    int count;
    float mean, squares; /* of its notes' strengths; the squares are of deviations */
} KeyStrength;

static void measure_keys(const NoteSet *set, KeyStrength *keys)
{
    for (const HeardNote *note = set->notes; note < set->notes + set->count; note++) {
        KeyStrength *key = &keys[note->recording.key];
        float deviation = strength_of(note) - key->mean;
        key->mean += deviation / (float)++key->count;
        key->squares += deviation * (strength_of(note) - key->mean);
    }
}

/* The number of notes that the median note's key has. */
static int usual_repeats(const NoteSet *set, const KeyStrength *keys)
{
    for (int repeats = 1, notes = 0;; repeats++) {
        for (int key = 0; key < MIDI_KEYS; key++)
            notes += keys[key].count == repeats ? repeats : 0;
        if (2 * notes >= set->count)
            return repeats;
    }
}

/* The share of the notes that are weaker, among those of one key or of all (NO_KEY). */
static float rank_among(const NoteSet *set, const float *residuals, int index, int key, float alike)
{
    float weaker = 0, count = 0;
    for (int i = 0; i < set->count; i++) {
        if (key == NO_KEY || set->notes[i].recording.key == key) {
            weaker += 0.5f + 0.5f * tanhf((residuals[index] - residuals[i]) / alike);
            count++;
        }
    }
    return weaker / count;
}

/* Ranks, unlike levels, give the same velocities whatever the instrument's span in dB. A key with
 * the full set of layers is ranked by itself, so that uneven keys do not matter. */
static void find_by_ear(const NoteSet *set, int *velocities)
{
    KeyStrength keys[MIDI_KEYS] = {0};
    measure_keys(set, keys);
    int repeats = usual_repeats(set, keys), freedom = 0;
    float *residuals = NEW(float, set->count), across = 0, within = 0;
    for (int i = 0; i < set->count; i++) {
        residuals[i] = strength_of(&set->notes[i]) - trend_at(set, set->notes[i].recording.key);
        across += residuals[i] * residuals[i];
    }
    for (int key = 0; key < MIDI_KEYS; key++) {
        within += keys[key].squares;
        freedom += MAX(keys[key].count - 1, 0);
    }
    across = sqrtf(across / (float)set->count);
    within = sqrtf(within / (float)MAX(freedom, 1));
    bool varied = repeats > 1 ? within > REPEAT_SPREAD_DB : across > KEY_SPREAD_DB;
    float alike = fmaxf(ALIKE_DB, 0.25f * (repeats > 1 ? within : across));
    for (int i = 0; i < set->count; i++) {
        int key = set->notes[i].recording.key;
        bool full = repeats > 1 && keys[key].count >= repeats;
        float rank = rank_among(set, residuals, i, full ? key : NO_KEY, alike);
        velocities[i] = varied ? velocity_of_rank(rank) : USUAL_VELOCITY;
    }
    free(residuals);
}

int velocities_settle(NoteSet *set)
{
    if (!set->count)
        return 0;
    bool believed = is_believable(set);
    int *heard = NEW(int, set->count), by_ear = 0;
    find_by_ear(set, heard);
    for (int i = 0; i < set->count; i++) {
        if (!believed || !set->notes[i].recording.velocity) {
            set->notes[i].recording.velocity = heard[i];
            by_ear++;
        }
    }
    free(heard);
    return by_ear;
}
