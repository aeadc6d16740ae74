#include "follow/echo_finder.h"

#include <string.h>

#include "dsp/fft.h"
#include "follow/stream.h"

enum {
    RATE = 8000, /* near which both sounds are compared */
    SIZE = 4096, /* of a window: half a second */
    HOP = 512,
    LOWEST_BIN = 32,
    BINS = 1728,       /* up to 3.4 kHz */
    BIN_GROUP = 8,     /* bins that share a weight */
    SHORTEST_LAG = 12, /* 1.5 ms: no sound card and loudspeaker are quicker */
    LONGEST_LAG = 1900,
    PEAK_LAGS = 8,      /* on each side of a peak, that are part of it */
    NEARBY_LAGS = 96,   /* on each side, that it must stand out from */
    DRIFT_LAGS = 2,     /* by which it may move from one window to the next */
    PROVING_WINDOWS = 3 /* that must agree on the delay */
};

#define CUTOFF_HZ 3200.0
#define SILENT_POWER 1e-10f /* -100 dBFS: a window that played less shows nothing */
#define ENDED_SHARE 0.25f   /* nor does one whose second half has this share of its first's power */
#define MEMORY 0.8f         /* the weight of each window against the next */

/* A peak is a path if it has this many times the power of the lags nearby, and of the highest at
 * a negative lag, where no path can be. */
#define OVER_NEARBY 30.0f
#define OVER_IMPOSSIBLE 2.5f
#define MOST_REVERBERATION 10.0f /* the whole path's power, over that of its peak */

/* One of the two sounds, brought down to the rate of comparison. */
typedef struct {
    Filter filter;
    float sum;
    SampleHistory history;
    float complex spectrum[BINS];
    float power;
} Side;

/* The work on a window is spread over as many blocks. */
typedef enum { STAGE_WAITING, STAGE_PLAYED, STAGE_HEARD, STAGE_COMPARING, STAGE_JUDGING } Stage;

struct EchoFinder {
    int rate, down, skipped, waited;
    Side heard, played;
    Fft *fft;
    float window[SIZE];
    Stage stage;
    /* Weighted averages, whose ratio is the path's response. */
    float complex cross[BINS];
    float own[BINS];
    int lag, agreeing;
};

EchoFinder *echo_finder_new(int rate)
{
    EchoFinder *finder = NEW(EchoFinder, 1);
    finder->rate = rate;
    finder->down = (rate + RATE / 2) / RATE;
    finder->heard.filter = finder->played.filter = filter_make(CUTOFF_HZ / rate);
    finder->heard.history = sample_history_new(SIZE + HOP);
    finder->played.history = sample_history_new(SIZE + HOP);
    finder->fft = fft_new(SIZE);
    for (int i = 0; i < SIZE; i++)
        finder->window[i] = (float)(0.5 - 0.5 * cos(TAU * (i + 0.5) / SIZE));
    return finder;
}

void echo_finder_free(EchoFinder *finder)
{
    if (!finder)
        return;
    free(finder->heard.history.samples);
    free(finder->played.history.samples);
    fft_free(finder->fft);
    free(finder);
}

static float power_of(float complex value)
{
    return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

static const float *window_of(const EchoFinder *finder, const Side *side)
{
    return sample_history_end(&side->history) - finder->waited - SIZE;
}

/* A sound that has ended lies on the window's slope, where its echo would seem the louder. */
static bool is_playing(const EchoFinder *finder)
{
    const float *samples = window_of(finder, &finder->played);
    return mean_square(samples + SIZE / 2, SIZE / 2) >
           SILENT_POWER + ENDED_SHARE * mean_square(samples, SIZE / 2);
}

static void transform(EchoFinder *finder, Side *side)
{
    const float *samples = window_of(finder, side);
    for (int i = 0; i < SIZE; i++)
        finder->fft->time[i] = samples[i] * finder->window[i];
    side->power = mean_square(finder->fft->time, SIZE);
    fft_forward(finder->fft);
    memcpy(side->spectrum, finder->fft->spectrum, sizeof side->spectrum);
}

/* Every frequency gets the same say. The partials, which match whether there is a path or not, are
 * then outvoted by the gaps between them. */
static void compare(EchoFinder *finder)
{
    const float complex *heard = finder->heard.spectrum, *played = finder->played.spectrum;
    float balance = finder->heard.power / (finder->played.power + SILENT_POWER);
    for (int first = LOWEST_BIN; first < BINS; first += BIN_GROUP) {
        float total = SILENT_POWER;
        for (int m = first; m < first + BIN_GROUP; m++)
            total += power_of(heard[m]) + balance * power_of(played[m]);
        float weight = balance / total;
        for (int m = first; m < first + BIN_GROUP; m++) {
            finder->cross[m] = MEMORY * finder->cross[m] + weight * heard[m] * conjf(played[m]);
            finder->own[m] = MEMORY * finder->own[m] + weight * power_of(played[m]);
        }
    }
}

static int highest_of(const float *response, int first, int last)
{
    int highest = first;
    for (int lag = first; lag <= last; lag++)
        highest = fabsf(response[lag]) > fabsf(response[highest]) ? lag : highest;
    return highest;
}

static float energy_of(const float *response, int first, int last)
{
    return last < first
               ? 0
               : mean_square(response + first, last - first + 1) * (float)(last - first + 1);
}

static bool stands_out(const float *response, int lag)
{
    int first = MAX(lag - NEARBY_LAGS, 0), last = lag + NEARBY_LAGS;
    float nearby = (energy_of(response, first, lag - PEAK_LAGS - 1) +
                    energy_of(response, lag + PEAK_LAGS + 1, last)) /
                   (float)(last - first - 2 * PEAK_LAGS);
    float impossible = response[highest_of(response, SIZE - LONGEST_LAG, SIZE - SHORTEST_LAG)];
    float peak = response[lag] * response[lag];
    return peak > OVER_NEARBY * nearby && peak > OVER_IMPOSSIBLE * impossible * impossible;
}

/* The share of a path's gain that shows, since the two windows overlap less at a longer lag. */
static float overlap_at(int lag)
{
    float x = (float)lag / SIZE, angle = (float)TAU * x;
    return (1 - x) * (2 + cosf(angle)) / 3 + sinf(angle) / (float)TAU;
}

static Echo judge(EchoFinder *finder)
{
    Fft *fft = finder->fft;
    memcpy(fft->spectrum, finder->cross, sizeof finder->cross);
    memset(fft->spectrum + BINS, 0, (SIZE / 2 + 1 - BINS) * sizeof(float complex));
    fft_inverse(fft);
    const float *response = fft->time;
    int lag = highest_of(response, SHORTEST_LAG, LONGEST_LAG);
    bool same = abs(lag - finder->lag) <= DRIFT_LAGS;
    finder->lag = lag;
    finder->agreeing = !stands_out(response, lag) ? 0 : same ? finder->agreeing + 1 : 1;
    if (finder->agreeing < PROVING_WINDOWS)
        return (Echo){0};
    finder->agreeing = PROVING_WINDOWS;

    /* Chance puts as much at the negative lags as at the others; the rest is the room's. */
    float peak = response[lag] / (2 * sum_of(finder->own, BINS));
    float whole = (energy_of(response, SHORTEST_LAG, LONGEST_LAG) -
                   energy_of(response, SIZE - LONGEST_LAG, SIZE - SHORTEST_LAG)) /
                  (2 * SIZE * energy_of(finder->own, 0, BINS - 1));
    return (Echo){sqrtf(clamp(whole, peak * peak, MOST_REVERBERATION * peak * peak)) /
                      overlap_at(lag),
                  (float)(lag * finder->down) / (float)finder->rate};
}

/* Returns whether a window has been judged. */
static bool work(EchoFinder *finder, Echo *echo)
{
    Stage stage = finder->stage;
    finder->stage = stage == STAGE_WAITING || stage == STAGE_JUDGING ? STAGE_WAITING : stage + 1;
    if (stage == STAGE_PLAYED && !is_playing(finder))
        finder->stage = STAGE_WAITING;
    else if (stage == STAGE_PLAYED || stage == STAGE_HEARD)
        transform(finder, stage == STAGE_PLAYED ? &finder->played : &finder->heard);
    else if (stage == STAGE_COMPARING)
        compare(finder);
    else if (stage == STAGE_JUDGING)
        *echo = judge(finder);
    return stage == STAGE_JUDGING;
}

static void keep_sum(Side *side, int count)
{
    sample_history_add(&side->history, side->sum / (float)count);
    side->sum = 0;
}

bool echo_finder_process(EchoFinder *finder, const float *heard, const float *played, int frames,
                         Echo *echo)
{
    for (int i = 0; i < frames; i++) {
        finder->heard.sum += filter_step(&finder->heard.filter, heard[i]).low;
        finder->played.sum += filter_step(&finder->played.filter, played[i]).low;
        if (++finder->skipped < finder->down)
            continue;
        keep_sum(&finder->heard, finder->down);
        keep_sum(&finder->played, finder->down);
        finder->skipped = 0;
        finder->waited++;
    }
    if (finder->waited >= HOP) {
        finder->waited -= HOP;
        finder->stage = STAGE_PLAYED;
    }
    return work(finder, echo);
}
