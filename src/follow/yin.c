#include "follow/yin.h"

#include "follow/stream.h"

enum {
    LEAST_RATE = 20000, /* the input is brought by a whole factor to between this and its double */
    STEP = 32,          /* samples at that rate from one analysis to the next */
};

#define CUTOFF_HZ 3000.0 /* of the low-pass filter; higher partials only blur the period */
/* Each lag is judged over the longer of these. Longer is surer, and slower to see a new note. */
#define SHORTEST_WINDOW_SECONDS 0.008
#define WINDOW_PERIODS 1.2
#define POWER_SMOOTHING_SECONDS 0.003f /* of the powers behind yin_treble */
#define SEMITONE_RATIO 1.06f
#define HEADROOM_RATIO 1.1f /* the search goes this far above the highest pitch */

/* Under this a period is too few samples long, and a multiple gives the pitch. */
#define COARSE_LAG 24

/* Two players share a long period that neither plays. It is taken for that when a whole fraction of
 * it fits not much worse, and it either lacks its own fundamental or fits loosely itself. */
#define BLEED_APERIODICITY 0.5f /* the most by which the fraction may fit worse */
/* The same for a half, since many a note's second harmonic is its strongest. */
#define HALF_APERIODICITY 0.3f
#define LEAST_FUNDAMENTAL 0.05f /* its share of the power, over that difference in fit */
#define LOOSE_FIT_RATIO 3       /* of that difference to the long period's own aperiodicity */
enum { MOST_SHARED_PERIODS = 12 };
/* Or when the fraction's first harmonics all have this many times the power of those beside them.
 */
#define STANDING_RATIO 2.5f
enum { STANDING_HARMONICS = 3 };

struct Yin {
    int up, down, skipped, filled;
    float rate;
    Filter filters[2];
    SampleHistory history;
    int shortest, longest, lags; /* `lags` is rounded up to LANES */
    int *spans;                  /* the steps in the window of each group of LANES lags */
    int steps, newest;
    float *products; /* a ring of `steps` rows: each step's sum of x(t) x(t - lag) */
    double *energy;  /* energy[n] is that of the newest n samples */
    float *difference, *scratch;
    float whole_power, low_power, power_approach;
};

Yin *yin_new(int rate)
{
    Yin *yin = NEW(Yin, 1);
    yin->up = (LEAST_RATE + rate - 1) / rate;
    yin->down = MAX(1, rate / LEAST_RATE);
    yin->rate = (float)(rate * yin->up) / (float)yin->down;
    yin->filters[0] = yin->filters[1] = filter_make(CUTOFF_HZ / (rate * yin->up));
    yin->power_approach = approach(1 / (float)(rate * yin->up), POWER_SMOOTHING_SECONDS);
    yin->shortest = (int)(yin->rate / (HEADROOM_RATIO * FOLLOW_HIGHEST_HZ));
    yin->longest = (int)(yin->rate * SEMITONE_RATIO / FOLLOW_LOWEST_HZ);
    yin->lags = round_up(yin->longest + 2, LANES);
    yin->spans = NEW(int, yin->lags / LANES);
    for (int lag = 0; lag < yin->lags; lag += LANES) {
        double window = MAX(SHORTEST_WINDOW_SECONDS * yin->rate, WINDOW_PERIODS * (lag + LANES));
        yin->steps = yin->spans[lag / LANES] = (int)ceil(window / STEP);
    }
    yin->history = sample_history_new(yin->steps * STEP + yin->lags);
    yin->products = NEW(float, (size_t)yin->steps * yin->lags);
    yin->energy = NEW(double, yin->history.size + 1);
    yin->difference = NEW(float, yin->lags);
    yin->scratch = NEW(float, yin->lags);
    return yin;
}

void yin_free(Yin *yin)
{
    if (!yin)
        return;
    free(yin->history.samples);
    free(yin->spans);
    free(yin->products);
    free(yin->energy);
    free(yin->difference);
    free(yin->scratch);
    free(yin);
}

static void correlate_step(Yin *yin)
{
    yin->newest = (yin->newest + 1) % yin->steps;
    float *row = yin->products + yin->newest * yin->lags;
    const float *step = sample_history_end(&yin->history) - STEP;
    for (int lag = 0; lag < yin->lags; lag += LANES) {
        const float *earlier = step - lag - (LANES - 1);
        float sums[LANES] = {0};
        for (int i = 0; i < STEP; i++)
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += step[i] * earlier[i + lane];
        for (int lane = 0; lane < LANES; lane++)
            row[lag + lane] = sums[LANES - 1 - lane];
    }
}

static void measure_differences(Yin *yin)
{
    const float *end = sample_history_end(&yin->history);
    double *energy = yin->energy;
    for (int n = 1; n <= yin->history.size; n++)
        energy[n] = energy[n - 1] + (double)end[-n] * end[-n];
    for (int first = 0; first < yin->lags; first += LANES) {
        int span = yin->spans[first / LANES], window = span * STEP;
        float sums[LANES] = {0};
        for (int age = 0, row = yin->newest; age < span; age++) {
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += yin->products[row * yin->lags + first + lane];
            row = (row ? row : yin->steps) - 1;
        }
        for (int lane = 0, lag = first; lane < LANES; lane++, lag++) {
            /* The geometric mean makes a rising level, as in an attack, still count as periodic.
             * The plain mean counts a fast decay against it, since that is how a formant rings
             * between the pulses of a low voice. */
            float now = (float)energy[window], then = (float)(energy[lag + window] - energy[lag]);
            float power = now > then ? sqrtf(now * then) : 0.5f * (now + then);
            yin->difference[lag] = power > 1e-12f ? 1 - sums[lane] / power : 1;
        }
    }
}

float yin_process(Yin *yin, const float *input, int frames)
{
    int steps = 0;
    for (int i = 0; i < frames * yin->up; i++) {
        float whole = input[yin->up > 1 ? i / yin->up : i];
        float low = filter_step(&yin->filters[1], filter_step(&yin->filters[0], whole).low).low;
        yin->whole_power = lerp(yin->whole_power, whole * whole, yin->power_approach);
        yin->low_power = lerp(yin->low_power, low * low, yin->power_approach);
        if (++yin->skipped < yin->down)
            continue;
        yin->skipped = 0;
        sample_history_add(&yin->history, low);
        if (++yin->filled < STEP)
            continue;
        yin->filled = 0;
        correlate_step(yin);
        measure_differences(yin);
        steps++;
    }
    return (float)(steps * STEP) / yin->rate;
}

/* The bottom of the dip in which `lag` lies, by a parabola; no dip if that is over `reach` away. */
static PitchDip dip_around(const Yin *yin, float lag, float reach)
{
    const float *difference = yin->difference;
    int at = (int)lrintf(lag);
    while (at >= yin->shortest && at <= yin->longest && fabsf((float)at - lag) <= reach + 1) {
        if (difference[at] < difference[at - 1] && difference[at] <= difference[at + 1])
            return pitch_fit_dip(difference, at);
        at += difference[at - 1] <= difference[at + 1] ? -1 : 1;
    }
    return (PitchDip){0, 1};
}

/* The shares of the power in the harmonics of this period, from the first. A Hann window of two
 * periods keeps each apart from the others. */
static void measure_harmonics(const Yin *yin, float lag, float shares[LANES])
{
    const float *end = sample_history_end(&yin->history);
    float complex half_step = cexpf(I * (float)M_PI / lag), half_turn = 1, step = 1;
    /* Goertzel's recurrence, for all harmonics side by side. */
    float twice_cosine[LANES], last[LANES] = {0}, before[LANES] = {0}, power = 1e-20f;
    for (int h = 0; h < LANES; h++) {
        step *= half_step * half_step;
        twice_cosine[h] = 2 * crealf(step);
    }
    for (int n = 1; n <= (int)(2 * lag); n++) {
        half_turn *= half_step;
        float weighted = (1 - crealf(half_turn)) * end[-n];
        power += weighted * end[-n];
        for (int h = 0; h < LANES; h++) {
            float next = weighted - before[h] + twice_cosine[h] * last[h];
            before[h] = last[h];
            last[h] = next;
        }
    }
    for (int h = 0; h < LANES; h++)
        shares[h] = (last[h] * last[h] + before[h] * (before[h] - twice_cosine[h] * last[h])) /
                    (lag * power);
}

/* Whether a note at `parts` times the frequency stands over a softer one, as a singer does over a
 * bass. A single note's formants may raise one or two such harmonics, but not three in a row. */
static bool stands_over(const float shares[LANES], int parts)
{
    if (STANDING_HARMONICS * parts >= LANES)
        return false;
    for (int h = parts - 1; h < STANDING_HARMONICS * parts; h += parts)
        if (shares[h] <= STANDING_RATIO * sqrtf(fabsf(shares[h - 1] * shares[h + 1])))
            return false;
    return true;
}

/* A note fits at every multiple of its period. A low voice's formant rings for the first few. */
static bool fits_throughout(const Yin *yin, PitchDip dip, int parts)
{
    float lag = dip.lag / (float)parts;
    for (int times = 2; times < parts; times++)
        if (dip_around(yin, (float)times * lag, lag / 8).aperiodicity >
            dip.aperiodicity + BLEED_APERIODICITY)
            return false;
    return true;
}

static PitchDip without_bleed(const Yin *yin, PitchDip dip)
{
    for (int parts = 2; dip.lag > 0 && parts <= MOST_SHARED_PERIODS; parts++) {
        float lag = dip.lag / (float)parts;
        PitchDip fraction = dip_around(yin, lag, (SEMITONE_RATIO - 1) / 2 * lag);
        float leeway = parts == 2 ? HALF_APERIODICITY : BLEED_APERIODICITY;
        if (fraction.aperiodicity > dip.aperiodicity + leeway || fraction.lag == 0)
            continue;
        /* Over the mean at shorter lags, as YIN has it, or a ripple on a slow wave would count. */
        fraction.aperiodicity *= lag / (sum_of(yin->difference + 1, (int)lag) + 1e-9f);
        float worse = fraction.aperiodicity - dip.aperiodicity;
        if (worse > leeway || !fits_throughout(yin, dip, parts))
            continue;
        if (worse > LOOSE_FIT_RATIO * dip.aperiodicity) {
            float shares[LANES];
            measure_harmonics(yin, dip.lag, shares);
            if (shares[0] > LEAST_FUNDAMENTAL * worse && !stands_over(shares, parts))
                break;
        }
        dip = fraction;
        parts = 1;
    }
    return dip;
}

static PitchEstimate estimate(const Yin *yin, PitchDip dip, float persistence)
{
    if (dip.lag == 0)
        return (PitchEstimate){0};
    PitchDip multiple = dip;
    for (int times = 2; multiple.lag > 0 && multiple.lag < persistence * yin->rate; times *= 2) {
        bool coarse = multiple.lag < COARSE_LAG;
        multiple = dip_around(yin, 2 * multiple.lag, dip.lag / 8);
        dip.aperiodicity = clamp(multiple.aperiodicity, dip.aperiodicity, 1);
        if (coarse && multiple.lag > 0)
            dip.lag = multiple.lag / (float)times;
    }
    return (PitchEstimate){yin->rate / dip.lag, 1 - dip.aperiodicity};
}

PitchEstimate yin_best(Yin *yin, float persistence)
{
    PitchDip dip = pitch_choose_dip(yin->difference, yin->shortest, yin->longest, yin->scratch);
    return estimate(yin, without_bleed(yin, dip), persistence);
}

PitchEstimate yin_near(const Yin *yin, float hz, float persistence)
{
    float lag = yin->rate / hz;
    int shortest = MAX(yin->shortest, (int)(lag / SEMITONE_RATIO));
    int longest = MIN(yin->longest, (int)(lag * SEMITONE_RATIO) + 1);
    return estimate(yin, pitch_choose_dip(yin->difference, shortest, longest, yin->scratch),
                    persistence);
}

float yin_treble(const Yin *yin)
{
    return clamp(1 - yin->low_power / (yin->whole_power + 1e-20f), 0, 1);
}
