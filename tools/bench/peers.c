/* Times phase integration against the textbook heap, and a spectral decoder against OpenBLAS.
 * Usage: peers SOUND MODEL. Prints JSON, in microseconds a frame. */
#include <cblas.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/sound_file.h"
#include "bench/bench.h"
#include "dsp/phase.h"
#include "dsp/stft.h"
#include "kernel/kernels.h"

enum { SIZE = 4096, HOP = 1024, BINS = SIZE / 2 + 1, FRAMES = 64, LATENTS = 256 };

typedef struct {
    Phase *phase;
    Stft *stft;
    float magnitudes[FRAMES][BINS];
} PhaseSubject;

static void run_phase(void *subject, int call)
{
    PhaseSubject *s = subject;
    (void)call;
    for (int i = 0; i < FRAMES; i++)
        phase_process(s->phase, s->magnitudes[i], s->stft->fft->spectrum);
}

static double time_phase(const Sound *sound, PhaseMethod method)
{
    PhaseSubject *s = NEW(PhaseSubject, 1);
    s->phase = phase_new(SIZE, HOP, false, method);
    s->stft = stft_new(SIZE);
    for (int i = 0; i < FRAMES; i++)
        stft_magnitudes(s->stft, sound->samples, sound->frames,
                        (ptrdiff_t)(sound->frames / 3) + i * HOP, s->magnitudes[i]);
    double seconds = bench_time(run_phase, s) / FRAMES;
    stft_free(s->stft);
    phase_free(s->phase);
    free(s);
    return seconds;
}

typedef struct {
    const Mlp *mlp;
    enum CBLAS_TRANSPOSE layout;
    float *weights[MLP_MAX_LAYERS];
    float inputs[LATENTS][MODEL_MAX_LATENTS], values[2][MLP_MAX_WIDTH];
    MlpScratch scratch;
} DecoderSubject;

static void run_ours(void *subject, int call)
{
    DecoderSubject *s = subject;
    mlp_run(s->mlp, s->inputs[call % LATENTS], &s->scratch);
}

static void run_sgemv(void *subject, int call)
{
    DecoderSubject *s = subject;
    const float *input = s->inputs[call % LATENTS];
    for (int n = 0; n < s->mlp->count; n++) {
        const Layer *layer = &s->mlp->layers[n];
        float *output =
            memcpy(s->values[n % 2], layer->bias, (size_t)layer->stride * sizeof(float));
        int rows = s->layout == CblasTrans ? layer->inputs : layer->outputs,
            columns = layer->inputs + layer->outputs - rows;
        cblas_sgemv(CblasRowMajor, s->layout, rows, columns, 1, s->weights[n], columns, input, 1, 1,
                    output, 1);
        kernels()->rectify(output, layer->stride);
        input = output;
    }
}

static double time_sgemv(DecoderSubject *s, enum CBLAS_TRANSPOSE layout)
{
    s->layout = layout;
    for (int n = 0; n < s->mlp->count; n++) {
        const Layer *layer = &s->mlp->layers[n];
        s->weights[n] = NEW(float, (size_t)layer->inputs * layer->outputs);
        for (int i = 0; i < layer->inputs; i++)
            for (int j = 0; j < layer->outputs; j++)
                s->weights[n]
                          [layout == CblasTrans ? i * layer->outputs + j : j * layer->inputs + i] =
                    layer_weight(layer, i, j);
    }
    double seconds = bench_time(run_sgemv, s);
    for (int n = 0; n < s->mlp->count; n++)
        free(s->weights[n]);
    return seconds;
}

static void compare_decoders(const Model *model)
{
    DecoderSubject *s = NEW(DecoderSubject, 1);
    Random random = {1};
    s->mlp = &model->decoder;
    for (int i = 0; i < LATENTS; i++)
        for (int k = 0; k < model->latents; k++)
            s->inputs[i][k] = lerp(model->curves[k][0], model->curves[k][KNOB_CURVE_POINTS - 1],
                                   random_uniform(&random));
    openblas_set_num_threads(1);
    double peer = fmin(time_sgemv(s, CblasTrans), time_sgemv(s, CblasNoTrans));
    printf("\"decoder\": %g, \"sgemv\": %g, \"blas\": \"%s\"", 1e6 * bench_time(run_ours, s),
           1e6 * peer, openblas_get_corename());
    free(s);
}

int main(int argc, char **argv)
{
    Error error = {"usage: peers SOUND MODEL", true};
    Sound sound = {0};
    Model *model = argc == 3 && sound_read(argv[1], 3600, &sound, &error)
                       ? model_load(argv[2], false, &error)
                       : NULL;
    if (!model) {
        fprintf(stderr, "%s\n", error.text);
        free(sound.samples);
        return 1;
    }
    sound_mix_to_mono(&sound);
    printf("{\"kernels\": \"%s\", \"phase\": %g, \"heap\": %g, ", kernels()->name,
           1e6 * time_phase(&sound, PHASE_SCAN), 1e6 * time_phase(&sound, PHASE_HEAP));
    compare_decoders(model);
    puts("}");
    model_free(model);
    free(sound.samples);
    return 0;
}
