/* A note's pitch from moment to moment, by the peaks of its lowest harmonics. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "train/notes/trend.h"
#include "train/order.h"

enum { FOLLOWED = 8, TAPS = 24, PHASES = 512 };

#define PERIODS 5.0f
#define SHORTEST_WINDOW 0.018f /* seconds */
#define REACH 0.085f           /* of a harmonic's frequency, and at most 0.4 of the spacing */
#define AGREEING_CENTS 12.0f
#define LEAST_AGREEING 0.55f      /* of the weight, or else the frame has no one pitch */
#define QUIET 0.01f               /* of the loudest frame's weight */
#define STILL_CENTS 1.5f          /* RMS, under which resampling gains nothing */
#define DECAYING_SMOOTHING 0.012f /* seconds */

typedef struct {
    float cents[FOLLOWED], weights[FOLLOWED];
} Reading;

static Reading read_harmonics(const Analyser *analyser, float hz)
{
    Reading reading = {{0}, {0}};
    for (int h = 0; h < FOLLOWED && (float)(h + 2) * hz < NOTE_TOP_HZ; h++) {
        float centre = (float)(h + 1) * hz, reach = fminf(REACH * centre, 0.4f * hz);
        int first = MAX((int)((centre - reach) / analyser->bin_hz), 1), top = first;
        int last = (int)((centre + reach) / analyser->bin_hz) + 1;
        for (int m = first; m <= last; m++)
            top = analyser->power[m] > analyser->power[top] ? m : top;
        if (analyser->power[top] <= fmaxf(analyser->power[top - 1], analyser->power[top + 1]))
            continue;
        Peak peak = analyser_peak(analyser, top);
        reading.cents[h] = 1200 * log2f(peak.hz / centre);
        /* A higher harmonic tells the pitch more exactly. */
        reading.weights[h] = db_to_gain(peak.level) * sqrtf((float)(h + 1));
    }
    return reading;
}

/* Takes each harmonic's own mean away, so that a stretched series still agrees on the movement. */
static void centre_readings(Reading *readings, int count)
{
    for (int h = 0; h < FOLLOWED; h++) {
        double sum = 0, weight = 1e-30;
        for (int i = 0; i < count; i++) {
            sum += readings[i].weights[h] * readings[i].cents[h];
            weight += readings[i].weights[h];
        }
        for (int i = 0; i < count; i++)
            readings[i].cents[h] -= (float)(sum / weight);
    }
}

static float total_weight(const Reading *reading)
{
    float total = 0;
    for (int h = 0; h < FOLLOWED; h++)
        total += reading->weights[h];
    return total;
}

/* The mean of the heaviest group of harmonics that agree, or NaN. */
static float consensus(const Reading *reading)
{
    float best = LEAST_AGREEING * total_weight(reading), cents = NAN;
    for (int h = 0; h < FOLLOWED; h++) {
        float sum = 0, weight = 0;
        for (int other = 0; other < FOLLOWED; other++) {
            if (fabsf(reading->cents[other] - reading->cents[h]) < AGREEING_CENTS) {
                sum += reading->weights[other] * reading->cents[other];
                weight += reading->weights[other];
            }
        }
        if (weight > best) {
            best = weight;
            cents = sum / weight;
        }
    }
    return cents;
}

/* Bridges the frames that have no pitch with straight lines, and holds the ends. */
static void fill_gaps(float *curve, int count)
{
    for (int i = 0, last = -1; i <= count; i++) {
        if (i < count && isnan(curve[i]))
            continue;
        float to = i < count ? curve[i] : last >= 0 ? curve[last] : 0;
        for (int gap = last + 1; gap < i; gap++)
            curve[gap] =
                last < 0 ? to : lerp(curve[last], to, (float)(gap - last) / (float)(i - last));
        last = i;
    }
}

/* Reads the note at a speed that undoes the curve, through a windowed sinc. */
static void hold_pitch_still(Study *study, const float *curve)
{
    float(*taps)[TAPS] = memory_new(PHASES + 1, sizeof *taps), *still = NEW(float, study->length);
    for (int phase = 0; phase <= PHASES; phase++) {
        for (int tap = 0; tap < TAPS; tap++) {
            double x = tap + 1 - TAPS / 2.0 - (double)phase / PHASES, c = cos(TAU * x / TAPS);
            taps[phase][tap] =
                (float)((x ? sin(M_PI * x) / (M_PI * x) : 1) * (0.34 + 0.5 * c + 0.16 * c * c));
        }
    }
    double place = 0;
    for (int i = 0; i < study->length && place < study->length; i++) {
        int whole = (int)place, first = whole + 1 - TAPS / 2;
        const float *row = taps[lrint((place - whole) * PHASES)];
        for (int tap = MAX(-first, 0); tap < MIN(TAPS, study->length - first); tap++)
            still[i] += row[tap] * study->samples[first + tap];
        int point = MIN(whole / CURVE_HOP, study->curve_count - 2);
        float x = fminf((float)(place / CURVE_HOP - point), 1);
        place += exp2f(-lerp(curve[point], curve[point + 1], x) / 1200);
    }
    free(taps);
    free(study->samples);
    study->samples = still;
}

void study_pitch_curve(Study *study, Analyser *analyser)
{
    float hz = (float)note_to_hz(study->pitch), loudest = 0;
    int count = study->curve_count = (int)(study->seconds / CURVE_STEP) + 2;
    int length = (int)(fmaxf(PERIODS / hz, SHORTEST_WINDOW) * NOTE_RATE);
    Reading *readings = NEW(Reading, count);
    for (int i = 0; i < count; i++) {
        analyser_run(analyser, study, WINDOW_HANN, MAX(i * CURVE_HOP - length / 2, 0), length, 2);
        readings[i] = read_harmonics(analyser, hz);
        loudest = fmaxf(total_weight(&readings[i]), loudest);
    }
    centre_readings(readings, count);
    float *raw = NEW(float, count), *curve = study->curve = NEW(float, count);
    for (int i = 0; i < count; i++)
        raw[i] = total_weight(&readings[i]) > QUIET * loudest ? consensus(&readings[i]) : NAN;
    fill_gaps(raw, count);
    smooth_values(raw, count, study->decays ? DECAYING_SMOOTHING / CURVE_STEP : 0.8f, curve);

    /* The strings of one piano key beat, which makes each partial waver in its own way. */
    double squares = 0, weight = 1e-30, agreed = 0;
    for (int i = 0; i < count; i++) {
        for (int h = 0; h < FOLLOWED; h++) {
            float own = readings[i].cents[h], share = readings[i].weights[h];
            squares += share * curve[i] * curve[i];
            agreed += share * (fabsf(own) - fabsf(own - curve[i]));
            weight += share;
        }
    }
    if (sqrt(squares / weight) > STILL_CENTS && agreed > 0.3 * sqrt(squares * weight))
        hold_pitch_still(study, curve);
    free(raw);
    free(readings);
}
