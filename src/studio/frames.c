#include "studio/frames.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "studio/arithmetic.h"

#define MOMENTUM 0.97f

typedef struct {
    const Frames *frames;
    Stft *stft;
    size_t count, values; /* frames, and the values in each */
    float complex *targets;
} Renderer;

void frames_analyse(Stft *stft, const Tracks *input, ptrdiff_t centre, float complex *spectra)
{
    for (int c = 0; c < input->channels; c++)
        memcpy(spectra + c * stft->bins, stft_analyse(stft, track(input, c), input->length, centre),
               stft->bins * sizeof *spectra);
}

static ptrdiff_t centre_of(const Frames *frames, size_t index)
{
    return (ptrdiff_t)index * frames->hop - frames->size / 2;
}

static void add_frame(Renderer *renderer, size_t index, const float complex *spectra,
                      Tracks *output)
{
    Stft *stft = renderer->stft;
    for (int c = 0; c < output->channels; c++) {
        memcpy(stft->fft->spectrum, spectra + c * stft->bins, stft->bins * sizeof *spectra);
        stft_overlap_add(stft, renderer->frames->hop, track(output, c), output->length,
                         centre_of(renderer->frames, index));
    }
}

/* Turns each target bin to where it is nearest the guess's, and adds up the results. */
static void project(Renderer *renderer, const Tracks *guess, Tracks *output)
{
    size_t bins = (size_t)renderer->stft->bins;
    float complex *spectra = NEW(float complex, renderer->values);
    memset(output->samples, 0, output->length * output->channels * sizeof(float));
    for (size_t index = 0; index < renderer->count; index++) {
        const float complex *target = renderer->targets + index * renderer->values;
        frames_analyse(renderer->stft, guess, centre_of(renderer->frames, index), spectra);
        for (size_t m = 0; m < bins; m++) {
            float complex agreement = 0;
            for (size_t at = m; at < renderer->values; at += bins)
                agreement += times(spectra[at], conjf(target[at]));
            float complex turn = direction(agreement);
            for (size_t at = m; at < renderer->values; at += bins)
                spectra[at] = times(target[at], turn);
        }
        add_frame(renderer, index, spectra, output);
    }
    free(spectra);
}

static void refine(Renderer *renderer, int iterations, Tracks *output)
{
    size_t total = output->length * output->channels;
    Tracks guess = tracks_new(output->rate, output->channels, output->length);
    float *last = memcpy(NEW(float, total), output->samples, total * sizeof(float));
    Progress progress = progress_start("Refining");
    for (int iteration = 1; iteration <= iterations; iteration++) {
        for (size_t i = 0; i < total; i++) {
            guess.samples[i] = output->samples[i] + MOMENTUM * (output->samples[i] - last[i]);
            last[i] = output->samples[i];
        }
        project(renderer, &guess, output);
        progress_update(&progress, (double)iteration / iterations, NULL);
    }
    free(guess.samples);
    free(last);
}

void frames_render(const Frames *frames, int iterations, Tracks *output)
{
    Renderer renderer = {
        .frames = frames,
        .stft = stft_new(frames->size),
        .count = (output->length + frames->size) / frames->hop + 1,
        .values = (size_t)(frames->size / 2 + 1) * output->channels,
    };
    renderer.targets = NEW(float complex, (iterations ? renderer.count : 1) * renderer.values);
    Progress progress = progress_start(frames->label);
    for (size_t index = 0; index < renderer.count; index++) {
        float complex *spectra = renderer.targets + (iterations ? index * renderer.values : 0);
        frames->make(frames->maker, centre_of(frames, index), spectra);
        add_frame(&renderer, index, spectra, output);
        progress_update(&progress, (double)(index + 1) / (double)renderer.count, NULL);
    }
    if (iterations)
        refine(&renderer, iterations, output);
    free(renderer.targets);
    stft_free(renderer.stft);
}
