#include "train/source/key_finder.h"

#include <stdint.h>

#include "base/numbers.h"

enum {
    ANCHORS = 8, /* the strongest peaks, each of which is tried as each partial */
    ANCHOR_PARTIALS = 12,
    SLOTS = 64,       /* partials in a harmonic series */
    GAP_SLOTS = 16,   /* the lowest ones, in which gaps count */
    STIFFNESSES = 10, /* 0, and then a geometric series up to the stiffest */
    SECOND_NOTE_SLOTS = 8,
    MOST_MODES = 8,
    LOWEST_KEY = 20,
    HIGHEST_KEY = 120,
};

#define TOLERANCE 0.012f       /* of a partial's frequency */
#define WIDEST_TOLERANCE 0.12f /* of the spacing between partials */
#define STIFFNESS_STEP 0.55f
#define STIFFNESS_COST 0.03f /* in clarity, for the stiffest */
#define BODY_SHARE 0.85f     /* gaps count up to the partial under which this much weight lies */
#define FULL_SLOT 0.3f       /* a partial with this share of its neighbours' weight is no gap */
#define GAP_COST 0.7f        /* in clarity, for a series that is all gaps */
#define THUMP_HZ 900.0f      /* a hammer's or mallet's knock lies under this */
#define THUMP_RATIO 3.3f     /* and at least this far under the note */
/* The strongest peak is no knock if the note is a lower partial of it. */
#define THUMP_PARTIALS 6.5f
#define THUMP_SHARE 0.4f         /* of its weight, which a knock keeps */
#define HOLLOW 0.02f             /* of the weight, in the partials that only a single note has */
#define SECOND_NOTE_WEIGHT 0.09f /* of all the peaks */
/* Of the strongest peak's weight: strings in sympathy are fainter. */
#define SECOND_NOTE_ROOT 0.3f
#define MISTUNING 0.045f /* as a share of the frequency: less than a semitone */
#define FAINT_MODE 0.15f /* of the strongest peak's weight: the least for a required mode */
#define MODAL_COST 0.12f /* in clarity, so that a harmonic series wins a tie */

/* The modes of a struck bar or tube, as multiples of the pitch that is heard. */
typedef struct {
    int count;
    struct {
        float ratio, tolerance;
        bool required;
    } modes[MOST_MODES];
} Modal;

static const Modal modals[] = {
    /* Marimba and vibraphone bars are carved to put the second mode two octaves up. */
    {4, {{1, 0.01f, true}, {4, 0.04f, false}, {9.8f, 0.1f, false}, {18, 0.12f, false}}},
    /* A plain free bar, as in a glockenspiel, has modes at 3.011², 5², 7², 9². */
    {4, {{1, 0.01f, true}, {2.8f, 0.08f, false}, {5.4f, 0.08f, false}, {8.9f, 0.08f, false}}},
    /* A tine, clamped at one end. */
    {3, {{1, 0.01f, true}, {6.27f, 0.1f, false}, {17.5f, 0.1f, false}}},
    /* A tubular bell is a free bar too, but is heard an octave under its fourth mode. */
    {8,
     {{2, 0.01f, true},
      {2.93f, 0.025f, true},
      {4.01f, 0.035f, true},
      {1.23f, 0.03f, false},
      {0.635f, 0.04f, false},
      {5.22f, 0.045f, false},
      {6.55f, 0.055f, false},
      {7.95f, 0.06f, false}}},
};

typedef struct {
    float hz, clarity;
    bool harmonic, chord;
    uint64_t explained; /* a bit for each peak */
} Guess;

/* B in f(k) = k f sqrt(1 + B k²): about twice what a small piano has at this pitch. */
static float stiffest(float hz)
{
    return 8e-4f * fmaxf(powf(hz / 220, 1.4f), 1);
}

/* The weight that a series at this pitch has to explain. */
static float weight_to_explain(const TonePeaks *peaks, float hz)
{
    float sum = 0;
    for (const TonePeak *peak = peaks->items; peak < peaks->items + peaks->count; peak++) {
        float ratio = hz / peak->hz;
        bool fundamental = peak == peaks->items && ratio < THUMP_PARTIALS &&
                           fabsf(ratio / roundf(ratio) - 1) < TOLERANCE;
        bool thump = peak->hz < THUMP_HZ && ratio > THUMP_RATIO && !fundamental;
        sum += peak->weight * (thump ? THUMP_SHARE : 1);
    }
    return sum;
}

/* From 0 to 1, with the lowest partials counting most. `slots` starts at index 1. */
static float share_of_gaps(const float *slots, float weight)
{
    float gaps = 0, whole = 0, below = 0;
    for (int k = 1; k <= GAP_SLOTS && below < BODY_SHARE * weight; k++) {
        float around = fmaxf(slots[k - 1], slots[k + 1]), importance = 1 / sqrtf((float)k);
        gaps += importance * (slots[k] > 0 ? fmaxf(1 - slots[k] / (FULL_SLOT * around), 0) : 1);
        whole += importance;
        below += slots[k];
    }
    return whole > 0 ? gaps / whole : 1;
}

/* A fifth fills the multiples of 2 and 3, and a major triad those of 4, 5 and 6. One note with a
 * weak fundamental has its 2nd or 3rd partial, and its 7th, 11th or 13th. */
static bool is_chord(const float *slots, float weight)
{
    return slots[1] + slots[7] + slots[11] + slots[13] < HOLLOW * weight ||
           slots[1] + slots[2] + slots[3] < HOLLOW * weight;
}

static Guess try_series(const TonePeaks *peaks, float base, float stiffness)
{
    float slots[SLOTS + 2] = {0}, matched = 0, explained = 0, pitch_sum = 0, pitch_weight = 0;
    uint64_t hits = 0;
    for (const TonePeak *peak = peaks->items; peak < peaks->items + peaks->count; peak++) {
        float ratio = peak->hz / base, square = ratio * ratio;
        float place = sqrtf(2 * square / (1 + sqrtf(1 + 4 * stiffness * square)));
        float k = roundf(place), tolerance = fminf(TOLERANCE * fmaxf(k, 2), WIDEST_TOLERANCE);
        if (k < 1 || k > SLOTS)
            continue;
        /* A peak may land on a partial by chance, so a miss takes back what chance would give. */
        float chance = 2 * tolerance, hit = clamp(2 - 1.5f * fabsf(place - k) / tolerance, 0, 1);
        explained += peak->weight * (hit - chance) / (1 - chance);
        matched += peak->weight * hit;
        hits |= (uint64_t)(hit > 0) << (peak - peaks->items);
        slots[(int)k] += peak->weight * hit;
        pitch_sum += peak->weight * hit / k * place / k;
        pitch_weight += peak->weight * hit / k;
    }
    float hz = base * sqrtf(1 + stiffness) * (pitch_weight > 0 ? pitch_sum / pitch_weight : 1);
    float clarity =
        explained / weight_to_explain(peaks, hz) * (1 - GAP_COST * share_of_gaps(slots, matched));
    return (Guess){hz, clarity, true, is_chord(slots, matched), hits};
}

static Guess try_modal(const TonePeaks *peaks, float hz, const Modal *modal)
{
    float explained = 0;
    for (int m = 0; m < modal->count; m++) {
        float weight = 0, expected = hz * modal->modes[m].ratio;
        for (int i = 0; i < peaks->count && weight == 0; i++)
            if (fabsf(peaks->items[i].hz / expected - 1) <= modal->modes[m].tolerance)
                weight = peaks->items[i].weight;
        if (modal->modes[m].required && weight < FAINT_MODE * peaks->items[0].weight)
            return (Guess){.hz = hz};
        explained += weight;
    }
    return (Guess){hz, .clarity = explained / weight_to_explain(peaks, hz) * (1 - MODAL_COST)};
}

static void consider(FoundKey *found, Guess *best, Guess guess)
{
    float pitch = (float)hz_to_note(guess.hz);
    if (pitch < LOWEST_KEY || pitch > HIGHEST_KEY)
        return;
    for (int key = (int)ceilf(pitch - KEY_REACH); (float)key <= pitch + KEY_REACH; key++)
        found->fits[key] = fmaxf(found->fits[key], guess.clarity);
    if (guess.clarity > best->clarity)
        *best = guess;
}

/* Whether the peaks that one note leaves over hold a fundamental with overtones of its own. A
 * mistuned string or rank of the same note, in unison or at one of its partials, does not count. */
static bool has_second_note(const TonePeaks *peaks, float hz, uint64_t explained)
{
    for (int root = 0; root < peaks->count; root++) {
        float interval = peaks->items[root].hz / hz;
        float nearest = interval < 0.75f ? 0.5f : roundf(interval);
        if (explained >> root & 1 ||
            peaks->items[root].weight < SECOND_NOTE_ROOT * peaks->items[0].weight ||
            fabsf(interval / nearest - 1) < MISTUNING)
            continue;
        float weight = 0;
        int partials = 0;
        for (int i = 0; i < peaks->count; i++) {
            float ratio = peaks->items[i].hz / peaks->items[root].hz, k = roundf(ratio);
            if (!(explained >> i & 1) && k >= 1 && k <= SECOND_NOTE_SLOTS &&
                fabsf(ratio / k - 1) < TOLERANCE) {
                weight += peaks->items[i].weight;
                partials++;
            }
        }
        if (partials >= 3 && weight > SECOND_NOTE_WEIGHT)
            return true;
    }
    return false;
}

static void try_anchor(FoundKey *found, Guess *best, const TonePeaks *peaks, float hz)
{
    for (int k = 1; k <= ANCHOR_PARTIALS; k++) {
        for (int step = 0; step < STIFFNESSES; step++) {
            float share = step ? powf(STIFFNESS_STEP, (float)(STIFFNESSES - 1 - step)) : 0;
            float stiffness = share * stiffest(hz / (float)k);
            Guess guess =
                try_series(peaks, hz / (float)k / sqrtf(1 + stiffness * (float)(k * k)), stiffness);
            guess.clarity -= STIFFNESS_COST * share;
            consider(found, best, guess);
        }
    }
    for (int i = 0; i < COUNT(modals); i++)
        consider(found, best, try_modal(peaks, hz / modals[i].modes[0].ratio, &modals[i]));
}

FoundKey key_finder_run(const TonePeaks *peaks)
{
    FoundKey found = {0};
    Guess best = {0};
    for (int i = 0; i < MIN(peaks->count, ANCHORS); i++)
        try_anchor(&found, &best, peaks, peaks->items[i].hz);
    found.pitch = best.clarity > 0 ? (float)hz_to_note(best.hz) : 0;
    found.clarity = best.clarity;
    found.harmonic = best.harmonic;
    found.chord = best.chord || (best.harmonic && has_second_note(peaks, best.hz, best.explained));
    for (int i = 0; i < peaks->count; i++) {
        float pitch = (float)hz_to_note(peaks->items[i].hz);
        for (int key = (int)ceilf(pitch - KEY_REACH); (float)key <= pitch + KEY_REACH; key++)
            if (key >= 0 && key < MIDI_KEYS)
                found.partials[key] += peaks->items[i].weight;
    }
    return found;
}
