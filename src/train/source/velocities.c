#include "train/source/velocities.h"

#include "base/memory.h"
#include "base/numbers.h"

#define MIDDLE_VELOCITY 81.0f
#define VELOCITY_SPAN 105.0f
#define BRIGHTNESS_WEIGHT 0.6f /* dB of strength for each dB of brightness */
#define TREND_SEMITONES 9.0    /* the width of the bell curve under which the trend is fitted */
#define TREND_FLOOR 0.02       /* the weight that even the furthest key has in it */
#define TREND_STIFFNESS 0.5    /* holds its slope back where few keys support one */
#define ALIKE_DB 0.7f          /* strengths that differ by less may be one dynamic */
#define ALIKE_SHARE 0.25f      /* the same, as a share of the deviation */
#define REPEAT_SPREAD_DB 1.2f  /* the deviation among one key's notes that shows dynamics */
#define KEY_SPREAD_DB 3.5f     /* the same from key to key, where instruments are less even */
#define MAJORITY 0.75f

/* One measure of each note of a set, in dB. */
typedef struct {
    float *values;
    float *residuals; /* over the trend across the keys */
    float deviation; /* among the notes of one key if keys are repeated, or else of the residuals */
} Measure;

typedef struct {
    int notes[MIDI_KEYS];
    int usual; /* the number that the median note's key has */
} Repeats;

int velocity_of_rank(float rank)
{
    return (int)lroundf(clamp(MIDDLE_VELOCITY + VELOCITY_SPAN * (rank - 0.5f), 1, 127));
}

static int key_of(const NoteSet *set, int index)
{
    return set->notes[index].recording.key;
}

static Repeats count_repeats(const NoteSet *set)
{
    Repeats repeats = {0};
    for (int i = 0; i < set->count; i++)
        repeats.notes[key_of(set, i)]++;
    for (int covered = 0; 2 * covered < set->count;) {
        repeats.usual++;
        for (int key = 0; key < MIDI_KEYS; key++)
            covered += repeats.notes[key] == repeats.usual ? repeats.usual : 0;
    }
    return repeats;
}

/* A line fitted through the values near a key. */
static float trend_at(const NoteSet *set, const float *values, int key)
{
    double sum = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int i = 0; i < set->count; i++) {
        double distance = (key_of(set, i) - key) / TREND_SEMITONES;
        double weight = exp(-distance * distance / 2) + TREND_FLOOR;
        sum += weight;
        x += weight * distance;
        y += weight * values[i];
        xx += weight * distance * distance;
        xy += weight * distance * values[i];
    }
    double slope = (xy - x * y / sum) / (xx - x * x / sum + TREND_STIFFNESS);
    return (float)((y - slope * x) / sum);
}

/* Takes a weighted sum of each note's loudness and brightness. */
static Measure measure(const NoteSet *set, const Repeats *repeats, float loudness, float brightness)
{
    Measure result = {NEW(float, set->count), NEW(float, set->count), 0};
    float means[MIDI_KEYS] = {0}, squares = 0, freedom = 0;
    for (int i = 0; i < set->count; i++) {
        const Hearing *hearing = &set->notes[i].hearing;
        result.values[i] = loudness * hearing->loudness + brightness * hearing->brightness;
        means[key_of(set, i)] += result.values[i] / (float)repeats->notes[key_of(set, i)];
    }
    for (int i = 0; i < set->count; i++) {
        int key = key_of(set, i);
        result.residuals[i] = result.values[i] - trend_at(set, result.values, key);
        squares +=
            powf(repeats->usual > 1 ? result.values[i] - means[key] : result.residuals[i], 2);
        freedom += repeats->usual > 1 ? 1 - 1 / (float)repeats->notes[key] : 1;
    }
    result.deviation = sqrtf(squares / freedom);
    return result;
}

static void measure_clear(Measure *measured)
{
    free(measured->values);
    free(measured->residuals);
}

static float deviation_of(const NoteSet *set, const Repeats *repeats, float loudness,
                          float brightness)
{
    Measure measured = measure(set, repeats, loudness, brightness);
    measure_clear(&measured);
    return measured.deviation;
}

/* How hard each note seems to be played. Many libraries even out their levels, so where loudness
 * varies less than brightness, it counts for less. */
static Measure measure_strength(const NoteSet *set, const Repeats *repeats)
{
    float ratio = deviation_of(set, repeats, 1, 0) / fmaxf(deviation_of(set, repeats, 0, 1), 1e-3f);
    return measure(set, repeats, fminf(ratio * ratio, 1), BRIGHTNESS_WEIGHT);
}

/* Whether, on one key, higher velocities sound stronger. */
static bool is_believable(const NoteSet *set, const float *strengths)
{
    int pairs = 0, rising = 0, falling = 0;
    for (int a = 0; a < set->count; a++) {
        for (int b = 0; b < set->count; b++) {
            int lower = set->notes[b].recording.velocity;
            if (key_of(set, a) != key_of(set, b) || !lower ||
                set->notes[a].recording.velocity <= lower)
                continue;
            pairs++;
            rising += strengths[a] > strengths[b] + ALIKE_DB;
            falling += strengths[a] < strengths[b] - ALIKE_DB;
        }
    }
    if (set->velocities == STATED_BY_NUMBER)
        return (float)rising > MAJORITY * (float)pairs;
    return set->velocities == STATED_BY_MAP || (float)falling <= MAJORITY * (float)pairs;
}

/* The share of the notes that are weaker than this one. Ranks, unlike levels, give the same
 * velocities whatever the instrument's span in dB. A key that has the full set of layers is ranked
 * by itself, so that uneven keys do not matter. */
static float rank_of(const NoteSet *set, const Repeats *repeats, const Measure *strength, int index)
{
    int key = key_of(set, index);
    bool by_itself = repeats->usual > 1 && repeats->notes[key] >= repeats->usual;
    float alike = fmaxf(ALIKE_DB, ALIKE_SHARE * strength->deviation), weaker = 0, count = 0;
    for (int i = 0; i < set->count; i++) {
        if (!by_itself || key_of(set, i) == key) {
            weaker +=
                (1 + tanhf((strength->residuals[index] - strength->residuals[i]) / alike)) / 2;
            count++;
        }
    }
    return weaker / count;
}

int velocities_settle(NoteSet *set)
{
    if (!set->count)
        return 0;
    Repeats repeats = count_repeats(set);
    Measure strength = measure_strength(set, &repeats);
    bool believed = is_believable(set, strength.values);
    bool varied = strength.deviation > (repeats.usual > 1 ? REPEAT_SPREAD_DB : KEY_SPREAD_DB);
    int by_ear = 0;
    for (int i = 0; i < set->count; i++) {
        int *velocity = &set->notes[i].recording.velocity;
        if (!believed || !*velocity) {
            *velocity =
                varied ? velocity_of_rank(rank_of(set, &repeats, &strength, i)) : USUAL_VELOCITY;
            by_ear++;
        }
    }
    measure_clear(&strength);
    return by_ear;
}
