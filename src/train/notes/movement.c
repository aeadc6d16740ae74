/* How a living tone moves around its course: in pitch, and in the level of each partial. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "train/notes/trend.h"

#define SETTLED_SECONDS 0.25f /* movement is measured from here, after the attack */
#define LONGEST_SECONDS 3.0f
enum { MOST_POINTS = 600, FEWEST_POINTS = 24 };

#define SLOWEST_HZ 3.5f
#define FASTEST_HZ 9.0f
#define RATE_WIDTH 0.17f    /* a vibrato's rate wanders by this share either way */
#define PERIODIC_SHARE 0.5f /* of the fast movement, for it to be a vibrato */
#define LEAST_CYCLES 3.0f
#define SPLIT_SECONDS 0.09f /* the deviation of the window that parts slow movement from fast */

#define CLEAR_DB 10.0f       /* of a partial over its noise, to be measured */
#define NOISE_VARIANCE 25.0f /* dB^2 that noise as strong as a partial would add to its level */
#define DEPTH_GAIN 1.17f /* makes up for the share of the movement that the cubic took with it */
#define DEEPEST_DB 5.0f  /* RMS, of all its movement together */
#define MOST_DRIFT_CENTS 5.0f
#define BEND_FADE_START 0.15f /* seconds */

static float mean_square(const float *values, int count)
{
    return (float)(sum_of_squares(values, count) / MAX(count, 1));
}

/* Leaves the fast part in `values`, and returns the variance of the slow part. */
static float take_slow(float *values, int count, float step)
{
    float slow[MOST_POINTS];
    remove_cubic(values, count);
    float whole = mean_square(values, count);
    smooth_values(values, count, SPLIT_SECONDS / step, slow);
    for (int i = 0; i < count; i++)
        values[i] -= slow[i];
    return fmaxf(whole - mean_square(values, count), 0);
}

/* The share of the variance that lies near a rate, from the terms of a Fourier series. */
static float share_near(const float *values, int count, float step, float hz)
{
    float seconds = (float)count * step, sum = 0, reach = fmaxf(RATE_WIDTH * hz * seconds, 1);
    for (int cycles = (int)ceilf(hz * seconds - reach); (float)cycles <= hz * seconds + reach;
         cycles++) {
        float complex turn = cexpf(I * (float)(TAU * cycles / count)), term = 0;
        for (int i = 0; i < count; i++)
            term = term * turn + values[i];
        sum += 2 * (crealf(term) * crealf(term) + cimagf(term) * cimagf(term));
    }
    return fminf(sum / ((float)(count * count) * mean_square(values, count) + 1e-12f), 1);
}

typedef struct {
    float hz, share; /* both 0 if there is none */
} Rhythm;

static Rhythm find_rhythm(const float *values, int count, float step)
{
    enum { RATES = 110 };
    float best_hz = 0, best = 0;
    for (int rate = 0; rate <= RATES; rate++) {
        float hz = lerp(SLOWEST_HZ, FASTEST_HZ, (float)rate / RATES);
        float complex turn = cexpf(I * (float)TAU * hz * step), term = 0;
        for (int i = 0; i < count; i++)
            term = term * turn + values[i];
        if (cabsf(term) > best && hz * (float)count * step >= LEAST_CYCLES) {
            best = cabsf(term);
            best_hz = hz;
        }
    }
    float share = best_hz > 0 ? share_near(values, count, step, best_hz) : 0;
    return share > PERIODIC_SHARE ? (Rhythm){best_hz, share} : (Rhythm){0, 0};
}

static float curve_near(const float *values, int count, float time, float width)
{
    float sum = 0, total = 1e-30f;
    for (int i = 0; i < count; i++) {
        float x = ((float)i * CURVE_STEP - time) / width, weight = expf(-0.5f * x * x);
        sum += weight * values[i];
        total += weight;
    }
    return sum / total;
}

static void measure_bend(const Study *study, NoteTraits *traits)
{
    float end = (float)study->curve_count * CURVE_STEP;
    float settled =
        curve_near(study->curve, study->curve_count, fminf(BEND_SECONDS, 0.7f * end), 0.25f);
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float time = note_knot_time((float)knot);
        float kept = clamp((BEND_SECONDS - time) / (BEND_SECONDS - BEND_FADE_START), 0, 1);
        if (kept > 0 && time < end)
            traits->bend[knot] = kept * (curve_near(study->curve, study->curve_count, time,
                                                    fmaxf(0.4f * time, CURVE_STEP)) -
                                         settled);
    }
}

/* Sets the vibrato's course and the drift, and returns the vibrato. */
static Rhythm measure_vibrato(const Study *study, bool sustains, NoteTraits *traits)
{
    int first = (int)(SETTLED_SECONDS / CURVE_STEP);
    int count =
        MIN((int)(fminf(study->loud_seconds, LONGEST_SECONDS) / CURVE_STEP), study->curve_count) -
        first;
    if (count < FEWEST_POINTS)
        return (Rhythm){0, 0};
    float fast[MOST_POINTS];
    memcpy(fast, study->curve + first, (size_t)count * sizeof *fast);
    take_slow(fast, count, CURVE_STEP);
    Rhythm rhythm = find_rhythm(fast, count, CURVE_STEP);
    if (sustains)
        traits->drift =
            fminf(sqrtf((1 - rhythm.share) * mean_square(fast, count)), MOST_DRIFT_CENTS);
    for (int i = 0; i < count; i++)
        fast[i] *= fast[i];
    float end = (float)count * CURVE_STEP;
    for (int knot = 0; knot < NOTE_KNOTS; knot++) {
        float time = note_knot_time((float)knot),
              since = clamp(time - SETTLED_SECONDS, 0, 0.7f * end);
        traits->vibrato[knot] =
            fminf(time / SETTLED_SECONDS, 1) *
            sqrtf(2 * sqrtf(rhythm.share) * curve_near(fast, count, since, 0.1f + 0.3f * since));
    }
    return rhythm;
}

/* The settled points of the tracks, which are evenly spaced. */
typedef struct {
    const LevelTracks *tracks;
    int first, count;
} Span;

/* Copies a partial's levels for as long as it stands clear of the noise, and returns how many.
 * Also gives the variance that the noise has added to them. */
static int clear_levels(Span span, int partial, float *values, float *noise_variance)
{
    int count = 0;
    float sum = 0;
    for (int i = 0; i < span.count; i++) {
        values[i] = span.tracks->levels[span.first + i][partial];
        float clearance = values[i] - span.tracks->noise[span.first + i][partial];
        sum += NOISE_VARIANCE * db_to_power(-fmaxf(clearance, 2));
        if (clearance > CLEAR_DB &&
            2 * sum < NOISE_VARIANCE * (float)(i + 1) * db_to_power(-CLEAR_DB / 2)) {
            count = i + 1;
            *noise_variance = sum / (float)count;
        }
    }
    return count;
}

/* Sets the depths of each partial's movement, and how far the tremolo is in step among them. */
static void measure_depths(Span span, Rhythm rhythm, NoteTraits *traits)
{
    float values[MOST_POINTS], sum[MOST_POINTS] = {0}, apart = 1e-9f;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float noise = 0;
        int count = clear_levels(span, p, values, &noise);
        if (count < FEWEST_POINTS) { /* too faint to tell: it moves like the one below */
            for (int move = 0; p != 0 && p != NOTE_MODES && move < MOVES; move++)
                traits->moves[move][p] = traits->moves[move][p - 1];
            continue;
        }
        float slow = take_slow(values, count, TRACK_STEP), fast = mean_square(values, count);
        float tremolo =
            rhythm.share > 0 ? fast * share_near(values, count, TRACK_STEP, rhythm.hz) : 0;
        const float variances[MOVES] = {slow, fmaxf(fast - tremolo - noise, 0), tremolo};
        float whole = sqrtf(variances[MOVE_SLOW] + variances[MOVE_FAST] + tremolo + 1e-9f);
        for (int move = 0; move < MOVES; move++)
            traits->moves[move][p] = fminf(DEPTH_GAIN, DEEPEST_DB / whole) * sqrtf(variances[move]);

        float weight = db_to_gain(span.tracks->levels[span.first + count / 2][p] / 2);
        for (int i = 0; i < count; i++)
            sum[i] += weight * values[i];
        apart += weight * sqrtf(fast * (float)count / (float)span.count);
    }
    traits->together = fminf(sqrtf(mean_square(sum, span.count)) / apart, 1);
}

/* A flute's or a vibraphone's pulse may show in the level alone. */
static Rhythm find_tremolo(Span span)
{
    float totals[MOST_POINTS];
    for (int i = 0; i < span.count; i++) {
        float sum = 0;
        for (int p = 0; p < NOTE_PARTIALS; p++)
            sum += db_to_gain(span.tracks->levels[span.first + i][p]);
        totals[i] = gain_to_db(sum);
    }
    take_slow(totals, span.count, TRACK_STEP);
    return find_rhythm(totals, span.count, TRACK_STEP);
}

void study_movement(const Study *study, const LevelTracks *tracks, bool sustains,
                    NoteTraits *traits)
{
    measure_bend(study, traits);
    Rhythm rhythm = measure_vibrato(study, sustains, traits);
    Span span = {.tracks = tracks};
    for (int i = 0; i < tracks->count && tracks->times[i] < LONGEST_SECONDS; i++)
        *(tracks->times[i] < SETTLED_SECONDS ? &span.first : &span.count) += 1;
    if (span.count >= FEWEST_POINTS) {
        rhythm = rhythm.share > 0 ? rhythm : find_tremolo(span);
        measure_depths(span, rhythm, traits);
    }
    traits->vibrato_rate = rhythm.hz;
}
