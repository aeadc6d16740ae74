/* A note's peaks, and the series f(k) = k f0 sqrt(1 + B k^2) through them. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "train/notes/trend.h"
#include "train/order.h"

enum { MOST_PEAKS = 2048, JUDGED_PEAKS = 12, COMB_HARMONICS = 6, FLOOR_POINTS = 64 };

#define LONGEST_WINDOW 1.2f /* seconds */
#define PROMINENCE_DB 13.0f /* over the median around a peak */
#define WEAKEST_DB (-75.0f)
#define LOWEST_RATIO 0.2f   /* of a peak to the key's frequency */
#define CLOSEST_PEAKS 0.12f /* of the key's frequency; closer ones are one partial that beats */
#define MOST_CENTS 70       /* from the key to the series */
#define MOST_STIFFNESS 0.05f
#define THUMP_HZ 250.0f       /* under it, the strongest peak is a mode however broad it is */
#define UNDERTONE_REACH 0.04f /* of the key's frequency, from half-way between two harmonics */

/* A sound with no pitch gets windows as short as its lowest strong peak allows. */
#define LOWEST_HZ 32.0f
#define STRONG_DB (-20.0f)
#define SPACING_FACTOR 6.0f
#define NARROWEST_SPACING 300.0f /* Hz */
#define WIDEST_SPACING 700.0f

static float floor_around(const Analyser *analyser, int bin, int reach)
{
    float values[FLOOR_POINTS];
    for (int i = 0; i < FLOOR_POINTS; i++) {
        int other = bin - reach + 2 * reach * i / FLOOR_POINTS;
        values[i] = analyser->power[MIN(MAX(other, 0), analyser->bins - 1)];
    }
    return quantile(values, FLOOR_POINTS, 0.5f);
}

/* Lists the peaks from `lowest_hz` up, for partials that are `hz` apart. */
static int find_peaks(const Analyser *analyser, float hz, float lowest_hz, Peak peaks[MOST_PEAKS])
{
    const float *power = analyser->power;
    int lobe = 4 * analyser->bins / analyser->length + 1, count = 0;
    int near = MAX((int)(CLOSEST_PEAKS * hz / analyser->bin_hz), lobe);
    int first = MAX((int)(lowest_hz / analyser->bin_hz), 1);
    int last = MIN((int)(NOTE_TOP_HZ / analyser->bin_hz), analyser->bins - near - 1);
    float strongest = 1e-20f;
    for (int m = first; m <= last; m++)
        strongest = MAX(power[m], strongest);
    float weakest = strongest * db_to_power(WEAKEST_DB);
    for (int m = first; m <= last && count < MOST_PEAKS; m++) {
        bool is_top = power[m] > weakest;
        for (int step = 1; is_top && step <= near; step++)
            is_top = power[m] > power[MAX(m - step, 0)] && power[m] >= power[m + step];
        bool is_thump = power[m] == strongest && (float)m * analyser->bin_hz < THUMP_HZ;
        if (!is_top || (!is_thump && power[m] < db_to_power(PROMINENCE_DB) *
                                                    floor_around(analyser, m, 4 * near)))
            continue;
        peaks[count] = analyser_peak(analyser, m);
        peaks[count++].level -= power_to_db(strongest);
    }
    return count;
}

/* The peak within `reach` Hz that is best by level and nearness, or NULL. */
static Peak *peak_near(Peak *peaks, int count, float hz, float reach)
{
    Peak *best = NULL;
    float best_score = -INFINITY;
    for (Peak *peak = peaks; peak < peaks + count && peak->hz < hz + reach; peak++) {
        float distance = fabsf(peak->hz - hz) / reach, score = peak->level - 15 * distance;
        if (distance < 1 && score > best_score) {
            best = peak;
            best_score = score;
        }
    }
    return best;
}

/* The fundamental near the key's whose first harmonics meet the most sound. */
static float comb_pitch(Peak *peaks, int count, float key_hz)
{
    float best = key_hz, best_score = 0;
    for (int cents = -MOST_CENTS; cents <= MOST_CENTS; cents += 2) {
        float hz = key_hz * exp2f((float)cents / 1200), score = 0;
        for (int k = 1; k <= COMB_HARMONICS; k++) {
            float centre = (float)k * hz, reach = 0.02f * centre;
            const Peak *peak = peak_near(peaks, count, centre, reach);
            if (peak)
                score += db_to_gain(peak->level / 2) * (1 - fabsf(peak->hz - centre) / reach);
        }
        if (score > best_score) {
            best = hz;
            best_score = score;
        }
    }
    return best;
}

static float series_hz(float hz, float stiffness, int k)
{
    return (float)k * hz * sqrtf(1 + stiffness * (float)(k * k));
}

/* How far from the series a peak may lie and still be harmonic k. */
static float harmonic_reach(float hz, int k)
{
    return hz * fminf(0.03f + 0.015f * (float)k, 0.3f);
}

/* Climbs the series, and refits it to each harmonic that it finds, so as to know where the next
 * will be: (f / k)^2 is a straight line in k^2. */
static void fit_series(Peak *peaks, int count, bool may_stretch, float *hz, float *stiffness)
{
    Trend trend = {0};
    *stiffness = 0;
    for (int k = 1; k <= MODEL_HARMONICS; k++) {
        const Peak *peak =
            peak_near(peaks, count, series_hz(*hz, *stiffness, k), harmonic_reach(*hz, k));
        if (!peak)
            continue;
        double own = peak->hz / (float)k;
        trend_add(&trend, k * k, own * own, db_to_gain(peak->level * 0.6f) * MIN(k, 8));
        float squared = trend_at(&trend, 0), slope = trend_slope(&trend);
        bool is_stiff = may_stretch && slope > 0 && slope < MOST_STIFFNESS * squared;
        *hz = sqrtf(is_stiff ? squared : (float)(trend.y / trend.weight));
        *stiffness = is_stiff ? slope / squared : 0;
    }
}

static int strongest_first(const void *a, const void *b)
{
    float difference = ((const Peak *)b)->level - ((const Peak *)a)->level;
    return (difference > 0) - (difference < 0);
}

static void keep_strongest(Study *study, Peak *peaks, int count)
{
    qsort(peaks, (size_t)count, sizeof *peaks, strongest_first);
    study->peak_count = MIN(count, MAX_STRAYS);
    memcpy(study->peaks, peaks, (size_t)study->peak_count * sizeof *peaks);
}

static void analyse_whole(const Study *study, Analyser *analyser)
{
    int length = (int)(fminf(study->loud_seconds, LONGEST_WINDOW) * NOTE_RATE);
    analyser_run(analyser, study, WINDOW_STRUCK, 0, length, 2);
}

bool study_series(Study *study, Analyser *analyser)
{
    float key_hz = (float)note_to_hz(study->pitch), stiffness;
    analyse_whole(study, analyser);
    Peak *peaks = NEW(Peak, MOST_PEAKS);
    int count = find_peaks(analyser, key_hz, LOWEST_RATIO * key_hz, peaks);
    float hz = comb_pitch(peaks, count, key_hz);
    /* A bow or a breath drives all the harmonics in step, so only a free string stretches them. */
    fit_series(peaks, count, study->decays, &hz, &stiffness);
    study->hz = study->spacing = series_hz(hz, stiffness, 1);
    study->stiffness = stiffness;
    for (int k = 1; k <= MODEL_HARMONICS && series_hz(hz, stiffness, k) < NOTE_TOP_HZ; k++) {
        float expected = series_hz(hz, stiffness, k);
        Peak *peak = peak_near(peaks, count, expected, harmonic_reach(hz, k));
        study->partial_hz[NOTE_MODES + k - 1] = peak ? peak->hz : expected;
        if (peak)
            peak->is_harmonic = fabsf(peak->hz - expected) < 0.02f * hz + 0.006f * expected;
    }

    keep_strongest(study, peaks, count);
    float harmonic = 0, all = 1e-9f;
    for (int i = 0; i < MIN(count, JUDGED_PEAKS); i++) {
        all += db_to_gain(peaks[i].level / 2);
        harmonic += peaks[i].is_harmonic ? db_to_gain(peaks[i].level / 2) : 0;
    }
    study->harmonic_share = harmonic / all;
    free(peaks);
    return count > 0;
}

float study_undertone_share(const Study *study)
{
    float between = 0, all = 1e-9f;
    for (int i = 0; i < MIN(study->peak_count, JUDGED_PEAKS); i++) {
        float ratio = study->peaks[i].hz / study->hz,
              weight = db_to_gain(study->peaks[i].level / 2);
        all += weight;
        between += fabsf(ratio - floorf(ratio) - 0.5f) < UNDERTONE_REACH ? weight : 0;
    }
    return between / all;
}

void study_unpitched(Study *study, Analyser *analyser)
{
    analyse_whole(study, analyser);
    Peak *peaks = NEW(Peak, MOST_PEAKS);
    int count = find_peaks(analyser, NARROWEST_SPACING, LOWEST_HZ, peaks), lowest = 0;
    while (lowest < count && peaks[lowest].level < STRONG_DB)
        lowest++;
    study->spacing =
        lowest < count ? clamp(SPACING_FACTOR * peaks[lowest].hz, NARROWEST_SPACING, WIDEST_SPACING)
                       : WIDEST_SPACING;
    keep_strongest(study, peaks, find_peaks(analyser, study->spacing, LOWEST_HZ, peaks));
    free(peaks);
    study->hz = (float)note_to_hz(study->pitch);
    study->is_unpitched = study->is_modal = true;
    study->curve_count = 2;
    study->curve = NEW(float, study->curve_count);
}
