/* The level of every partial and noise band through a note.
 *
 * Telling partials apart takes a window of several periods, and hearing the noise between them a
 * longer one, but an attack is over sooner than either. So no window reaches back across the onset,
 * and early levels are then scaled by what a very short window says of that moment and region. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"
#include "kernel/kernels.h"

enum { FLASH_LENGTH = 192, FLASH_HOP = 16, FLASH_FRAMES = 1200, BANDS = MODEL_NOISE_BANDS };

#define FIRST_STEP 0.0007f
#define STEP_SHARE 0.1f /* of the time so far */

/* A window is as long as the time so far allows, within these numbers of periods and seconds. */
typedef struct {
    Window shape;
    float periods, shortest, longest;
    float lobe; /* bins each way that hold a steady sine */
} Resolution;

static const Resolution HARMONICS = {WINDOW_HANN, 4, 0.006f, 0.028f, 2};
static const Resolution GAPS = {WINDOW_BLACKMAN, 9, 0.012f, 0.07f, 3};
static const Resolution MODES = {WINDOW_BLACKMAN, 22, 0.02f, 0.07f, 3};

#define DRIFT 0.003f          /* of a partial's frequency: room for its movement */
#define CHORUS_DRIFT 0.01f    /* the same for a sustained note, which may be many players */
#define WINDOW_GROWTH 1.5f    /* its length over the time so far */
#define EARLIEST_CENTRE 0.45f /* of its length; the onset then lies where it is nearly zero */
#define FLASH_SECONDS 0.15f
#define FLASH_SPAN 0.35f /* of the time so far, on each side of a moment */
/* The share of Gaussian noise's power that each kind of mean gives: exp(-Euler's constant), and pi
 * / 4. */
#define NOISE_LOG_MEAN 0.5615f
#define NOISE_MAGNITUDE_MEAN 0.7854f
#define MOST_FLASH_GAIN 30.0f /* in power */

/* The sums over time of a very short window's power in each noise band, for the attack. */
typedef struct {
    double sums[FLASH_FRAMES + 1][BANDS];
} Flashes;

typedef struct {
    const Study *study;
    float band_hz[BANDS];
    float band_places[NOTE_PARTIALS]; /* each partial's fractional band */
    Flashes flashes;
    float *weights; /* for each bin, 0 under a partial and 1 between */
    float *values;  /* and what is averaged of it */
} Tracker;

static float band_place(const float band_hz[BANDS], float hz)
{
    int band = 0;
    while (band + 2 < BANDS && hz > band_hz[band + 1])
        band++;
    return (float)band + clamp((hz - band_hz[band]) / (band_hz[band + 1] - band_hz[band]), 0, 1);
}

static float at_band(const float values[BANDS], float place)
{
    int band = MIN((int)place, BANDS - 2);
    return lerp(values[band], values[band + 1], place - (float)band);
}

/* Each bin covers half a step either way, and counts by its share of the range. */
static float power_between(const Analyser *analyser, float low_hz, float high_hz)
{
    float from = fmaxf(low_hz / analyser->bin_hz, 0), to = high_hz / analyser->bin_hz, sum = 0;
    for (int m = (int)(from + 0.5f); m < analyser->bins && (float)m - 0.5f < to; m++)
        sum += (MIN((float)m + 0.5f, to) - MAX((float)m - 0.5f, from)) * analyser->power[m];
    return sum;
}

static void measure_flashes(Tracker *tracker, Analyser *analyser)
{
    float reaches[BANDS];
    for (int band = 0; band < BANDS; band++)
        reaches[band] = model_noise_width(band);
    for (int frame = 0; frame < FLASH_FRAMES; frame++) {
        analyser_run(analyser, tracker->study, WINDOW_HANN, frame * FLASH_HOP - FLASH_LENGTH / 2,
                     FLASH_LENGTH, 1);
        for (int band = 0; band < BANDS; band++)
            tracker->flashes.sums[frame + 1][band] =
                tracker->flashes.sums[frame][band] +
                power_between(analyser, tracker->band_hz[band] - reaches[band],
                              tracker->band_hz[band] + reaches[band]);
    }
}

static float flash_power(const Flashes *flashes, int band, float from, float to)
{
    int first = (int)clamp(from * NOTE_RATE / FLASH_HOP, 0, FLASH_FRAMES - 1);
    int end = (int)clamp(to * NOTE_RATE / FLASH_HOP + 1, (float)first + 1, FLASH_FRAMES);
    return (float)((flashes->sums[end][band] - flashes->sums[first][band]) / (end - first)) +
           1e-16f;
}

/* Analyses the window for a moment, and writes by how much each band's power at that very moment
 * differs from its mean under the window. */
static void analyse(const Tracker *tracker, Analyser *analyser, const Resolution *resolution,
                    float time, float gains[BANDS])
{
    const Study *study = tracker->study;
    float least = fmaxf(resolution->periods / study->spacing, resolution->shortest);
    float seconds = fmaxf(fminf(WINDOW_GROWTH * time, resolution->longest), least);
    float centre = fmaxf(fminf(time, study->seconds - seconds / 4), EARLIEST_CENTRE * seconds);
    analyser_run(analyser, study, resolution->shape, (int)((centre - seconds / 2) * NOTE_RATE),
                 (int)(seconds * NOTE_RATE), 1);
    float window = seconds / 5;
    for (int band = 0; band < BANDS; band++) {
        /* Within a period the power pulses, which is no change in the tone. */
        float pulse_hz = study->is_unpitched ? tracker->band_hz[band] : study->hz;
        float span = fmaxf(FLASH_SPAN * time, fminf(0.5f / pulse_hz, time));
        gains[band] =
            time < FLASH_SECONDS && (span < window || centre > time)
                ? fminf(flash_power(&tracker->flashes, band, time - span, time + span) /
                            flash_power(&tracker->flashes, band, centre - window, centre + window),
                        MOST_FLASH_GAIN)
                : 1;
    }
}

/* The Hz on each side of a partial that count as its own, at most `share` of the key's frequency.
 */
static float partial_reach(const Study *study, const Analyser *analyser,
                           const Resolution *resolution, int partial, float share)
{
    float lobe = resolution->lobe * NOTE_RATE / (float)analyser->length;
    return fminf(lobe + (study->decays ? DRIFT : CHORUS_DRIFT) * study->partial_hz[partial],
                 share * study->spacing);
}

/* The noise power in 1 Hz at each band, from the bins between the partials. In a sustained tone it
 * is their mean in dB, since the skirts of a chorus's partials would otherwise be played as hiss.
 * Elsewhere it is their mean magnitude, which gives the peaks that were not kept their due. */
static void measure_noise(Tracker *tracker, Analyser *analyser, const Resolution *resolution,
                          float densities[BANDS])
{
    const Study *study = tracker->study;
    float *weights = tracker->weights, bin_hz = analyser->bin_hz;
    float *values = tracker->values;
    bool in_db = !study->is_modal && !study->decays;
    if (in_db)
        kernels()->logarithm(values, analyser->power, analyser->bins - 1, 1e-20f);
    for (int m = 0; m < analyser->bins; m++) {
        weights[m] = m > 1 && m < analyser->bins - 1;
        values[m] = in_db ? values[m] : sqrtf(analyser->power[m]);
    }
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float hz = study->partial_hz[p],
              reach = partial_reach(study, analyser, resolution, p, 0.38f);
        for (int m = MAX((int)((hz - reach) / bin_hz) + 1, 0);
             hz > 0 && m < analyser->bins && (float)m * bin_hz < hz + reach; m++)
            weights[m] = 0;
    }
    for (int band = 0; band < BANDS; band++) {
        float centre = tracker->band_hz[band] / bin_hz, sum = 0, weight = 0;
        for (float reach = model_noise_width(MAX(band, 1)) / bin_hz + 1; weight < 0.3f;
             reach *= 1.5f) {
            sum = weight = 0;
            for (int m = (int)fmaxf(centre - reach + 1, 0);
                 m < analyser->bins && (float)m < centre + reach; m++) {
                float share = weights[m] * (1 - fabsf((float)m - centre) / reach);
                sum += share * values[m];
                weight += share;
            }
        }
        float mean = sum / weight;
        densities[band] =
            (in_db ? exp2f(mean) / NOISE_LOG_MEAN : mean * mean / NOISE_MAGNITUDE_MEAN) / bin_hz;
    }
}

static void measure_partials(const Tracker *tracker, const Analyser *analyser,
                             const Resolution *resolution, int first, int end,
                             const float gains[BANDS], const float densities[BANDS], float *levels,
                             float *noise)
{
    const Study *study = tracker->study;
    for (int p = first; p < end; p++) {
        float hz = study->partial_hz[p], place = tracker->band_places[p];
        float reach = partial_reach(study, analyser, resolution, p, 0.5f);
        reach *= p < NOTE_MODES ? 0.7f : 1; /* modes may lie closer together */
        levels[p] = noise[p] = 2 * ABSENT_DB;
        if (hz > 0) {
            levels[p] = power_to_db(at_band(gains, place) *
                                    power_between(analyser, hz - reach, hz + reach));
            noise[p] = power_to_db(2 * reach * at_band(densities, place));
        }
    }
}

static void measure_moment(Tracker *tracker, Analyser *analysers, float time, float *levels,
                           float *noise)
{
    const Resolution *fine = tracker->study->is_modal ? &MODES : &GAPS;
    float gains[BANDS], densities[BANDS];
    analyse(tracker, &analysers[0], fine, time, gains);
    measure_noise(tracker, &analysers[0], fine, densities);
    for (int band = 0; band < BANDS; band++) {
        densities[band] *= gains[band];
        levels[NOTE_PARTIALS + band] = power_to_db(densities[band]);
    }
    measure_partials(tracker, &analysers[0], fine, 0, NOTE_MODES, gains, densities, levels, noise);
    analyse(tracker, &analysers[1], &HARMONICS, time, gains);
    measure_partials(tracker, &analysers[1], &HARMONICS, NOTE_MODES, NOTE_PARTIALS, gains,
                     densities, levels, noise);
}

static float time_after(float time)
{
    return time + clamp(STEP_SHARE * time, FIRST_STEP, TRACK_STEP);
}

LevelTracks study_tracks(const Study *study, Analyser *analysers)
{
    Tracker *tracker = NEW(Tracker, 1);
    tracker->study = study;
    int most_bins =
        power_of_two_above(fmaxf(MODES.periods / study->spacing, MODES.longest) * NOTE_RATE);
    tracker->weights = NEW(float, most_bins);
    tracker->values = NEW(float, most_bins);
    for (int band = 0; band < BANDS; band++)
        tracker->band_hz[band] = model_noise_hz(band);
    for (int p = 0; p < NOTE_PARTIALS; p++)
        tracker->band_places[p] = band_place(tracker->band_hz, study->partial_hz[p]);
    measure_flashes(tracker, &analysers[0]);

    LevelTracks tracks = {.count = 1};
    float time = 0;
    for (; time_after(time) <= study->seconds; tracks.count++)
        time = time_after(time);
    tracks.times = NEW(float, tracks.count);
    tracks.levels = memory_new((size_t)tracks.count, sizeof *tracks.levels);
    tracks.noise = memory_new((size_t)tracks.count, sizeof *tracks.noise);
    for (int i = 0; i < tracks.count; i++) {
        tracks.times[i] = i ? time_after(tracks.times[i - 1]) : 0;
        measure_moment(tracker, analysers, tracks.times[i], tracks.levels[i], tracks.noise[i]);
    }
    free(tracker->weights);
    free(tracker->values);
    free(tracker);
    return tracks;
}

void level_tracks_clear(LevelTracks *tracks)
{
    free(tracks->times);
    free(tracks->levels);
    free(tracks->noise);
    *tracks = (LevelTracks){0};
}
