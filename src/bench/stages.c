/* Each stage of a voice's frame, run alone on the data that middle C gives it. */
#include "bench/bench.h"

#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "dsp/fft.h"
#include "engine/oscillator.h"
#include "engine/timbre.h"
#include "kernel/kernels.h"

enum { TIMINGS = 7 };
#define TIMING_SECONDS 0.01

double bench_time(void (*run)(void *subject, int call), void *subject)
{
    double best = INFINITY;
    for (int timing = 0, batch = 1, call = 0; timing < TIMINGS;) {
        double start = clock_thread();
        for (int i = 0; i < batch; i++)
            run(subject, call++);
        double spent = clock_thread() - start;
        if (spent < TIMING_SECONDS) {
            batch *= 2;
        } else {
            best = fmin(best, spent / batch);
            timing++;
        }
    }
    return best;
}

typedef struct {
    LoadedModel loaded;
    Decoder *decoder;
    Timbre timbre;
    Tone tone;
    Partials *partials;
    Frames *frames;
    Oscillator oscillator;
    int used; /* bins */
    Inverter *inverter;
    float *spectrum, *time, *logs, *work[2];
} Subject;

static void run_decoder(void *subject, int call)
{
    Subject *s = subject;
    s->tone.knobs[0] = 0.25f + (float)(call % 64) / 128;
    Strike strike = {.velocity = 0.8f, .dynamics = 1, .age = NOTE_STEADY_SECONDS};
    timbre_reset(&s->timbre); /* a whole note would wait for the knob to move further */
    s->partials =
        timbre_next(&s->timbre, s->decoder, s->loaded, &s->tone, &strike, NULL, 0.006f, false);
}

static void run_drawing(void *subject, int call)
{
    Subject *s = subject;
    (void)call;
    memset(s->oscillator.magnitudes, 0, (size_t)s->oscillator.bins * sizeof(float));
    kernels()->draw_lobes(s->oscillator.magnitudes, s->partials->hz, s->partials->amplitudes,
                          s->partials->count, 1);
}

static void run_phase(void *subject, int call)
{
    Subject *s = subject;
    const Oscillator *voice = &s->oscillator;
    (void)call;
    kernels()->logarithm(s->logs + KERNEL_STEP, voice->magnitudes, voice->bins, 1e-12f);
    kernels()->integrate(&(PhaseFrame){voice->bins,
                                       voice->magnitudes,
                                       voice->magnitudes,
                                       1e-12f,
                                       s->logs + KERNEL_STEP,
                                       0.25f,
                                       NULL,
                                       0.125f,
                                       0.125f,
                                       voice->ahead,
                                       {s->work[0], s->work[1]},
                                       s->spectrum});
}

/* A whole note's lobes get their phases as they are drawn. */
static void run_sines(void *subject, int call)
{
    Subject *s = subject;
    Oscillator *voice = &s->oscillator;
    (void)call;
    s->used = sines_draw(&voice->sines, s->frames, s->partials,
                         (Span){voice->size, voice->fall, voice->fall}, 0);
}

static void run_transform(void *subject, int call)
{
    Subject *s = subject;
    (void)call;
    memset(s->spectrum, 0, 2 * (size_t)s->used * sizeof(float));
    inverter_run(s->inverter, s->used);
}

static void run_overlap(void *subject, int call)
{
    Subject *s = subject;
    const Oscillator *voice = &s->oscillator;
    const float *gains = s->frames->gains[__builtin_ctz(voice->size)] + s->frames->longest_hop;
    (void)call;
    kernels()->overlap(&(Overlap){s->time, voice->size, gains, voice->fall, voice->fall,
                                  voice->samples + voice->fall, voice->samples});
}

StageTimes bench_stages(const Bench *bench)
{
    Subject *s = NEW(Subject, 1);
    Frames *frames = s->frames = frames_new(bench->rate, 0);
    s->decoder = decoder_new(bench->rate, 0);
    s->loaded = (LoadedModel){bench->model, 1};
    s->tone = (Tone){.key = 60, .note = 60, .level = 1};
    memcpy(s->tone.knobs, bench->setup->preset.patch.values + PARAM_LATENT1, sizeof s->tone.knobs);
    StageTimes times = {.decoder = bench_time(run_decoder, s)};

    oscillator_new(&s->oscillator, frames);
    oscillator_add_frame(&s->oscillator, frames, s->partials, false);
    size_t size = (size_t)s->oscillator.size;
    s->logs = NEW(float, 6 * size);
    s->work[0] = s->logs + size;
    s->work[1] = s->logs + 2 * size;
    s->time = s->logs + 3 * size;
    s->spectrum = s->logs + 4 * size;
    s->inverter = inverter_new(s->oscillator.size, s->spectrum, s->time);
    s->used = s->oscillator.bins;
    times.drawing = bench_time(s->oscillator.bins ? run_drawing : run_sines, s);
    times.phase = s->oscillator.bins ? bench_time(run_phase, s) : 0;
    times.transform = bench_time(run_transform, s);
    times.overlap = bench_time(run_overlap, s);
    times.frames_per_second = (double)bench->rate / s->oscillator.fall;

    free(s->logs);
    inverter_free(s->inverter);
    oscillator_free(&s->oscillator);
    decoder_free(s->decoder);
    frames_free(frames);
    free(s);
    return times;
}
