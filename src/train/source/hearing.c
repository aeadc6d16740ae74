#include "train/source/hearing.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/stft.h"
#include "train/source/recorded.h"
#include "train/source/vibrato.h"

enum {
    FRAME = 4096,
    HOP = 2048,
    STEPS_PER_SEMITONE = 4, /* in the frames that are compared for steadiness */
    LOWEST_KEY = 36,
    STEPS = (120 - LOWEST_KEY) * STEPS_PER_SEMITONE,
    WIDEST_SHIFT = 5 * STEPS_PER_SEMITONE,
    VIBRATO_SHIFT = 3, /* steps */
    ONSET_BLOCK = 128,
};

#define SILENT_DB (-100.0f)
#define SOUNDING_DB 30.0f  /* under the loudest frame */
#define STEADY_DB 20.0f    /* the same, for the frames that must hold the pitch */
#define PITCH_SECONDS 1.5f /* after the loudest frame */
#define ALIKE 0.6f         /* the correlation of two frames of one note, at least */
#define ONSET_DB 45.0f     /* under the peak */
#define OVER_NOISE_DB 10.0f
#define DULLEST_DB (-45.0f)
#define LEAST_TONALITY 0.3f
#define LEAST_STEADINESS 0.75f
#define LEAST_CLARITY 0.33f
#define PLAIN_CLARITY 0.8f
#define LEAST_SUPPORT 0.04f /* the weight of the partials at a key and its octaves */

typedef struct {
    int count, loudest;
    float *levels;         /* dB */
    float (*steps)[STEPS]; /* the square roots of magnitudes, by pitch */

} Frames;

static void gather_steps(const float *magnitudes, float *steps)
{
    float half_step = exp2f(0.5f / (12 * STEPS_PER_SEMITONE));
    float bin = (float)note_to_hz(LOWEST_KEY) * FRAME / NOTE_RATE;
    for (int step = 0; step < STEPS; step++) {
        float value = lerp(magnitudes[(int)bin], magnitudes[(int)bin + 1], bin - floorf(bin));
        for (int i = (int)ceilf(bin / half_step); (float)i < bin * half_step; i++)
            value = fmaxf(value, magnitudes[i]);
        steps[step] = sqrtf(value);
        bin *= half_step * half_step;
    }
}

static Frames analyse(const float *samples, size_t length)
{
    int count = (int)(length / HOP) + 1;
    Stft *stft = stft_new(FRAME);
    Frames frames = {count, 0, NEW(float, count), memory_new((size_t)count, sizeof *frames.steps)};
    float *magnitudes = NEW(float, stft->bins);
    for (int i = 0; i < count; i++) {
        stft_magnitudes(stft, samples, length, (ptrdiff_t)i * HOP + HOP / 2, magnitudes);
        float power = 0;
        for (int bin = 2; bin < stft->bins; bin++) /* an offset is not sound */
            power += magnitudes[bin] * magnitudes[bin];
        frames.levels[i] = gain_to_db(sqrtf(power * 16 / 3) / FRAME);
        frames.loudest = frames.levels[i] > frames.levels[frames.loudest] ? i : frames.loudest;
        gather_steps(magnitudes, frames.steps[i]);
    }
    free(magnitudes);
    stft_free(stft);
    return frames;
}

/* Keeps what stands above its surroundings, so that frames are compared by their partials and not
 * by their colour. */
static void keep_peaks(float *steps)
{
    enum { REACH = 3 * STEPS_PER_SEMITONE };
    float sums[STEPS + 1] = {0}, power = 1e-30f;
    for (int i = 0; i < STEPS; i++)
        sums[i + 1] = sums[i] + steps[i];
    for (int i = 0; i < STEPS; i++) {
        int low = MAX(i - REACH, 0), high = MIN(i + REACH + 1, STEPS);
        steps[i] = fmaxf(steps[i] - (sums[high] - sums[low]) / (float)(high - low), 0);
        power += steps[i] * steps[i];
    }
    for (int i = 0; i < STEPS; i++)
        steps[i] /= sqrtf(power);
}

static bool holds_pitch(const float *steps, const float *mean)
{
    float best = 0;
    int best_shift = 0;
    for (int shift = -WIDEST_SHIFT; shift <= WIDEST_SHIFT; shift++) {
        float sum = 0;
        for (int i = MAX(-shift, 0); i < STEPS - MAX(shift, 0); i++)
            sum += steps[i + shift] * mean[i];
        best_shift = sum > best ? shift : best_shift;
        best = fmaxf(best, sum);
    }
    return abs(best_shift) <= VIBRATO_SHIFT && best >= ALIKE;
}

static float measure_steadiness(Frames *frames)
{
    float mean[STEPS] = {0}, least = frames->levels[frames->loudest] - STEADY_DB, power = 1e-30f;
    int sounding = 0, steady = 0;
    for (int i = 0; i < frames->count; i++) {
        if (frames->levels[i] < least)
            continue;
        keep_peaks(frames->steps[i]);
        for (int step = 0; step < STEPS; step++)
            mean[step] += frames->steps[i][step];
        sounding++;
    }
    for (int step = 0; step < STEPS; step++)
        power += mean[step] * mean[step];
    for (int step = 0; step < STEPS; step++)
        mean[step] /= sqrtf(power);
    for (int i = 0; i < frames->count; i++)
        steady += frames->levels[i] >= least && holds_pitch(frames->steps[i], mean);
    return (float)steady / (float)MAX(sounding, 1);
}

/* The overtones' power over the whole, with the higher ones counting more. Only peaks count, so
 * that breath and the noise floor do not make a soft note seem bright. */
static float measure_brightness(const TonePeaks *peaks, float pitch)
{
    double whole = 1e-30, overtones = 0;
    for (const TonePeak *peak = peaks->items; peak < peaks->items + peaks->count; peak++) {
        whole += peak->power;
        overtones += peak->power * pow(fmax(peak->hz / note_to_hz(pitch) - 1, 0), 2);
    }
    return (float)(10 * log10(overtones / whole + db_to_gain(2 * DULLEST_DB)));
}

static void hear_partials(const float *samples, size_t length, Hearing *hearing)
{
    TonePeaks peaks = tone_peaks_find(samples, length);
    hearing->key = key_finder_run(&peaks);
    hearing->tonality = peaks.tonality;
    hearing->brightness = measure_brightness(&peaks, hearing->key.pitch);
}

/* A sound that is not plain at first is heard again without its vibrato, if it has one. */
static void hear_pitch(const float *samples, size_t length, Hearing *hearing)
{
    hear_partials(samples, length, hearing);
    if (hearing->key.clarity >= PLAIN_CLARITY && !hearing->key.chord)
        return;
    float *straight = vibrato_straighten(samples, length);
    Hearing again = *hearing;
    if (straight)
        hear_partials(straight, length, &again);
    if (again.key.clarity > hearing->key.clarity)
        *hearing = again;
    free(straight);
}

Hearing hearing_of(const float *samples, size_t length)
{
    Frames frames = analyse(samples, length);
    Hearing hearing = {.loudness = frames.levels[frames.loudest]};
    int last = frames.count - 1;
    while (frames.levels[last] < hearing.loudness - SOUNDING_DB)
        last--;
    hearing.seconds = (float)MIN((size_t)(last + 1) * HOP, length) / NOTE_RATE;
    hearing.silent = hearing.loudness < SILENT_DB;
    if (!hearing.silent) {
        size_t span = (size_t)(frames.loudest * HOP) + (size_t)(PITCH_SECONDS * NOTE_RATE);
        span = MIN(span, (size_t)(last + 4) * HOP);
        hearing.steadiness = measure_steadiness(&frames);
        hear_pitch(samples, MIN(span, length), &hearing);
    }
    free(frames.levels);
    free(frames.steps);
    return hearing;
}

bool hearing_is_note(const Hearing *hearing)
{
    return hearing->tonality >= LEAST_TONALITY && hearing->steadiness >= LEAST_STEADINESS &&
           hearing->key.clarity >= LEAST_CLARITY && !hearing->key.chord;
}

bool hearing_allows_key(const Hearing *hearing, int key)
{
    float support = 0;
    for (int partial = key; partial <= MIN(key + 24, MIDI_KEYS - 1); partial += 12)
        support += hearing->key.partials[partial];
    return support >= LEAST_SUPPORT || hearing->key.fits[key] >= LEAST_CLARITY;
}

size_t hearing_find_onset(const float *samples, size_t length)
{
    enum { NOISE_BLOCKS = 8 }; /* hold a period of mains hum */
    size_t count = length / ONSET_BLOCK, top = 0;
    float *swings = NEW(float, count + 1);
    for (size_t i = 0; i < count; i++) {
        float low = INFINITY, high = -INFINITY;
        for (size_t j = i * ONSET_BLOCK; j < (i + 1) * ONSET_BLOCK; j++) {
            low = MIN(low, samples[j]);
            high = MAX(high, samples[j]);
        }
        swings[i] = high - low;
        top = swings[i] > swings[top] ? i : top;
    }
    float noise = 0;
    for (size_t i = 0; i < MIN(top, NOISE_BLOCKS); i++)
        noise = fmaxf(noise, swings[i]);
    /* A start that is not far under the peak is the note itself. */
    noise = noise < swings[top] * db_to_gain(-2 * OVER_NOISE_DB) ? noise : 0;
    float threshold = fmaxf(swings[top] * db_to_gain(-ONSET_DB), noise * db_to_gain(OVER_NOISE_DB));
    size_t onset = 0;
    while (swings[onset] < threshold)
        onset++;
    free(swings);
    return onset * ONSET_BLOCK;
}
