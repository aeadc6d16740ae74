#include "studio/vocoder.h"

#include <string.h>

#include "base/memory.h"
#include "dsp/phase_heap.h"
#include "studio/arithmetic.h"
#include "studio/formants.h"

#define SHARPEST 5.0f  /* the stretch up to which attacks are kept sharp */
#define FARTHEST 0.48f /* from a frame's centre, in frame sizes */

enum { LEAST_OVERLAP = 4, MOST_OVERLAP = 16 };

typedef struct {
    VocoderSettings settings;
    Tracks input; /* at its new pitch */
    int hop, padded;
    Stft *stft;
    PhaseHeap *heap;    /* or NULL */
    Formants *formants; /* or NULL */
    float complex *last, *earlier, *turns;
    float *previous, *current, *angles, *flat, *slopes, *work[2], *gains, *memory;
} Vocoder;

/* Had the output's last frame come from one hop before this one, it would continue by itself.
 * The angle between those two frames is what each bin has to make up. */
static void advance(Vocoder *vocoder, const float complex *spectra)
{
    int bins = vocoder->stft->bins, values = bins * vocoder->input.channels;
    for (int m = 0; m < bins; m++) {
        float complex lag = 0;
        float power = 0;
        for (int at = m; at < values; at += bins) {
            lag += times(vocoder->last[at], conjf(vocoder->earlier[at]));
            power += power_of(spectra[at]);
        }
        vocoder->angles[m] += turns_of(lag);
        vocoder->previous[m] = vocoder->current[m];
        vocoder->current[m] = sqrtf(power);
    }
}

/* Its angle is how long before the frame's centre the bin's sound comes, a turn being a frame. */
static float complex earliness(const Vocoder *vocoder, const float complex *spectra, int bin)
{
    int bins = vocoder->stft->bins;
    float complex sum = 0;
    for (int at = bin; at < bins * vocoder->input.channels; at += bins)
        sum +=
            times(spectra[at + 1], conjf(spectra[at])) + times(spectra[at], conjf(spectra[at - 1]));
    return sum;
}

/* An attack's distance from the frame's centre must stretch too, or each frame would put it
 * somewhere else. A steady partial's must not. An attack is known by moving through the
 * frames a hop at a time, while a partial stays in the middle. */
static void sharpen(Vocoder *vocoder, const float complex *spectra)
{
    float stretch = (float)(vocoder->settings.stretch * vocoder->settings.ratio);
    /* At a long stretch most frames would put an attack outside themselves, and lose its energy. */
    float excess = (stretch - 1) * clamp((SHARPEST - stretch) / (SHARPEST / 2), 0, 1);
    float hop = (float)vocoder->hop / (float)vocoder->stft->size;
    for (int m = 1; excess != 0 && m + 1 < vocoder->stft->bins; m++) {
        float now = turns_of(earliness(vocoder, spectra, m));
        float before = turns_of(earliness(vocoder, vocoder->earlier, m));
        float moved = (now - before) / hop;
        float attack = clamp(1 - 2 * fabsf(moved - 1), 0, 1);
        float reach = MAX(FARTHEST, fabsf(now));
        vocoder->slopes[m] = (clamp(now * (1 + attack * excess), -reach, reach) - now) / 2;
    }
}

/* Lets the strong bins hand their angles to their neighbours. */
static void integrate(Vocoder *vocoder)
{
    PhaseFrame frame = {
        .bins = vocoder->padded,
        .previous = vocoder->previous,
        .current = vocoder->current,
        .logs = vocoder->flat,
        .slopes = vocoder->slopes,
        .ahead = vocoder->angles,
        .work = {vocoder->work[0], vocoder->work[1]},
        .spectrum = (float *)vocoder->turns,
    };
    if (vocoder->heap)
        phase_heap_integrate(vocoder->heap, &frame);
    else
        kernels()->integrate(&frame);
}

/* Keeps the frame's energy, so that loudness does not depend on where the partials fall. */
static void restore_formants(Vocoder *vocoder, ptrdiff_t centre, float complex *spectra)
{
    int bins = vocoder->stft->bins;
    formants_gains(vocoder->formants, centre, vocoder->gains, bins);
    double before = 0, after = 1e-30;
    for (int m = 0; m < bins; m++) {
        double power = (double)vocoder->current[m] * vocoder->current[m];
        before += power;
        after += power * vocoder->gains[m] * vocoder->gains[m];
    }
    float scale = (float)sqrt(before / after);
    for (int at = 0; at < bins * vocoder->input.channels; at++)
        spectra[at] *= scale * vocoder->gains[at % bins];
}

static void make(void *maker, ptrdiff_t centre, float complex *spectra)
{
    Vocoder *vocoder = maker;
    int bins = vocoder->stft->bins, values = bins * vocoder->input.channels;
    double original = (double)centre / vocoder->settings.stretch;
    ptrdiff_t source = (ptrdiff_t)llround(original / vocoder->settings.ratio);
    frames_analyse(vocoder->stft, &vocoder->input, source - vocoder->hop, vocoder->earlier);
    frames_analyse(vocoder->stft, &vocoder->input, source, spectra);
    advance(vocoder, spectra);
    sharpen(vocoder, spectra);
    integrate(vocoder);
    memcpy(vocoder->last, spectra, values * sizeof *spectra);
    for (int m = 0; m < bins; m++) {
        float complex turn = direction(vocoder->turns[m]);
        for (int at = m; at < values; at += bins)
            spectra[at] = times(spectra[at], turn);
    }
    if (vocoder->formants)
        restore_formants(vocoder, (ptrdiff_t)llround(original), spectra);
}

/* A shortened sound needs more frames, or they would skip parts of the input. */
int vocoder_overlap(VocoderSettings settings)
{
    double wanted = LEAST_OVERLAP / MIN(settings.stretch * settings.ratio, 1);
    return MIN(power_of_two_above(wanted), MOST_OVERLAP);
}

static void allocate(Vocoder *vocoder, int size)
{
    float **rows[] = {&vocoder->previous, &vocoder->current, &vocoder->angles,  &vocoder->flat,
                      &vocoder->slopes,   &vocoder->work[0], &vocoder->work[1], &vocoder->gains};
    int bins = size / 2 + 1;
    vocoder->stft = stft_new(size);
    vocoder->padded = round_up(bins, KERNEL_STEP);
    vocoder->last = NEW(float complex, bins * vocoder->input.channels);
    vocoder->earlier = NEW(float complex, bins * vocoder->input.channels);
    vocoder->turns = NEW(float complex, vocoder->padded);
    int row = vocoder->padded + 2 * KERNEL_STEP; /* the kernel reads past both ends */
    vocoder->memory = NEW(float, COUNT(rows) * row);
    for (int i = 0; i < COUNT(rows); i++)
        *rows[i] = vocoder->memory + i * row + KERNEL_STEP;
}

static void release(Vocoder *vocoder)
{
    stft_free(vocoder->stft);
    phase_heap_free(vocoder->heap);
    formants_free(vocoder->formants);
    free(vocoder->input.samples);
    free(vocoder->last);
    free(vocoder->earlier);
    free(vocoder->turns);
    free(vocoder->memory);
}

/* The input is resampled to its new pitch and then stretched to its length, in frames that hold
 * as much of the recording as they would have before. */
Tracks vocode(const Tracks *input, VocoderSettings settings, Phasing phasing)
{
    Vocoder vocoder = {.settings = settings, .input = tracks_at_speed(input, settings.ratio)};
    int size = MOST_OVERLAP * fast_size(settings.size / settings.ratio / MOST_OVERLAP);
    vocoder.hop = size / vocoder_overlap(settings);
    allocate(&vocoder, size);
    if (phasing.method == PHASE_HEAP)
        vocoder.heap = phase_heap_new(vocoder.padded);
    if (settings.formants && settings.ratio != 1)
        vocoder.formants = formants_new(input, settings.size, settings.ratio);

    double length = round((double)input->length * settings.stretch);
    Tracks output = tracks_new(input->rate, input->channels, (size_t)MAX(length, 1));
    frames_render(&(Frames){"Stretching", size, vocoder.hop, make, &vocoder}, phasing.iterations,
                  &output);
    release(&vocoder);
    return output;
}
