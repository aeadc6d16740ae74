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

static PitchEstimate estimate(const Yin *yin, PitchDip dip)
{
    return (PitchEstimate){dip.lag > 0 ? yin->rate / dip.lag : 0, 1 - dip.aperiodicity};
}

PitchEstimate yin_best(Yin *yin)
{
    return estimate(yin,
                    pitch_choose_dip(yin->difference, yin->shortest, yin->longest, yin->scratch));
}

PitchEstimate yin_near(const Yin *yin, float hz)
{
    float lag = yin->rate / hz;
    int shortest = MAX(yin->shortest, (int)(lag / SEMITONE_RATIO));
    int longest = MIN(yin->longest, (int)(lag * SEMITONE_RATIO) + 1);
    return estimate(yin, pitch_choose_dip(yin->difference, shortest, longest, yin->scratch));
}

float yin_treble(const Yin *yin)
{
    return clamp(1 - yin->low_power / (yin->whole_power + 1e-20f), 0, 1);
}
