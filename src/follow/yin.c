#include "follow/yin.h"

#include "follow/stream.h"

enum {
    LEAST_RATE = 20000, /* the input is brought by a whole factor to between this and its double */
    STEP = 32,          /* samples at that rate from one analysis to the next */
};

#define CUTOFF_HZ 3000.0
#define SHORTEST_WINDOW 0.008
#define WINDOW_PERIODS 1.2

struct Period {
    int up, down, skipped, filled;
    float rate;
    Filter filters[2];
    History history;
    int shortest, longest, lags; /* `lags` is rounded up to LANES */
    int *spans;                  /* the steps in the window of each group of LANES lags */
    int steps, newest;
    float *products; /* a ring of `steps` rows: each step's sum of x(t) x(t - lag) */
    double *energy;  /* energy[n] is that of the newest n samples */
    float *difference, *scratch;
    float whole_power, low_power, power_approach;
};

Period *period_new(int rate)
{
    Period *period = NEW(Period, 1);
    period->up = (LEAST_RATE + rate - 1) / rate;
    period->down = MAX(1, rate / LEAST_RATE);
    period->rate = (float)(rate * period->up) / (float)period->down;
    period->filters[0] = period->filters[1] = filter_make(CUTOFF_HZ / (rate * period->up));
    period->power_approach = approach(1 / (float)(rate * period->up), 0.003f);
    period->shortest = (int)(period->rate / (1.1f * FOLLOW_HIGHEST_HZ));
    period->longest = (int)(period->rate * 1.06f / FOLLOW_LOWEST_HZ);
    period->lags = round_up(period->longest + 2, LANES);
    period->spans = NEW(int, period->lags / LANES);
    for (int lag = 0; lag < period->lags; lag += LANES) {
        double window = MAX(SHORTEST_WINDOW * period->rate, WINDOW_PERIODS * (lag + LANES));
        period->steps = period->spans[lag / LANES] = (int)ceil(window / STEP);
    }
    period->history = history_new(period->steps * STEP + period->lags);
    period->products = NEW(float, (size_t)period->steps * period->lags);
    period->energy = NEW(double, period->history.size + 1);
    period->difference = NEW(float, period->lags);
    period->scratch = NEW(float, period->lags);
    return period;
}

void period_free(Period *period)
{
    if (!period)
        return;
    free(period->history.samples);
    free(period->spans);
    free(period->products);
    free(period->energy);
    free(period->difference);
    free(period->scratch);
    free(period);
}

static void correlate_step(Period *period)
{
    period->newest = (period->newest + 1) % period->steps;
    float *row = period->products + period->newest * period->lags;
    const float *step = history_end(&period->history) - STEP;
    for (int lag = 0; lag < period->lags; lag += LANES) {
        const float *earlier = step - lag - (LANES - 1);
        float sums[LANES] = {0};
        for (int i = 0; i < STEP; i++)
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += step[i] * earlier[i + lane];
        for (int lane = 0; lane < LANES; lane++)
            row[lag + lane] = sums[LANES - 1 - lane];
    }
}

static void measure_differences(Period *period)
{
    const float *end = history_end(&period->history);
    double *energy = period->energy;
    for (int n = 1; n <= period->history.size; n++)
        energy[n] = energy[n - 1] + (double)end[-n] * end[-n];
    for (int first = 0; first < period->lags; first += LANES) {
        int span = period->spans[first / LANES], window = span * STEP;
        float sums[LANES] = {0};
        for (int age = 0, row = period->newest; age < span; age++) {
            for (int lane = 0; lane < LANES; lane++)
                sums[lane] += period->products[row * period->lags + first + lane];
            row = (row ? row : period->steps) - 1;
        }
        for (int lane = 0, lag = first; lane < LANES; lane++, lag++) {
            /* A swell is forgiven, as in an attack. A fast decay is not: that is how a formant
             * rings between the pulses of a low voice. */
            float now = (float)energy[window], then = (float)(energy[lag + window] - energy[lag]);
            float power = now > then ? sqrtf(now * then) : 0.5f * (now + then);
            period->difference[lag] = power > 1e-12f ? 1 - sums[lane] / power : 1;
        }
    }
}

float period_process(Period *period, const float *input, int frames)
{
    int steps = 0;
    for (int i = 0; i < frames * period->up; i++) {
        float whole = input[period->up > 1 ? i / period->up : i];
        float low =
            filter_step(&period->filters[1], filter_step(&period->filters[0], whole).low).low;
        period->whole_power = lerp(period->whole_power, whole * whole, period->power_approach);
        period->low_power = lerp(period->low_power, low * low, period->power_approach);
        if (++period->skipped < period->down)
            continue;
        period->skipped = 0;
        history_add(&period->history, low);
        if (++period->filled < STEP)
            continue;
        period->filled = 0;
        correlate_step(period);
        measure_differences(period);
        steps++;
    }
    return (float)(steps * STEP) / period->rate;
}

static PitchEstimate estimate(const Period *period, PitchDip dip)
{
    return (PitchEstimate){dip.lag > 0 ? period->rate / dip.lag : 0, 1 - dip.aperiodicity};
}

PitchEstimate period_best(Period *period)
{
    return estimate(period, pitch_choose_dip(period->difference, period->shortest, period->longest,
                                             period->scratch));
}

PitchEstimate period_near(const Period *period, float hz)
{
    float lag = period->rate / hz;
    int shortest = MAX(period->shortest, (int)(lag / 1.06f));
    int longest = MIN(period->longest, (int)(lag * 1.06f) + 1);
    return estimate(period,
                    pitch_choose_dip(period->difference, shortest, longest, period->scratch));
}

float period_treble(const Period *period)
{
    return clamp(1 - period->low_power / (period->whole_power + 1e-20f), 0, 1);
}
