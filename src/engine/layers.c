#include "engine/layers.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/kernels.h"

enum {
    FRAME_STREAMS = 8,
    /* Nothing tells the layers when their voice ends, so a stream that has not been played for
     * more than this many quanta is free again. */
    MOST_IDLE_QUANTA = 2,
};

#define SILENT 1e-6f /* an RMS that is not worth making */

typedef struct StreamLoan {
    FrameStream *stream;
    const Layers *borrower; /* or NULL */
    uint64_t time;          /* when it was last played */
} StreamLoan;

struct LayerContext {
    int quantum;
    uint64_t time; /* counts the quanta in which any layers play */
    NoiseContext *noise;
    FrameContext *frames;
    StreamLoan loans[FRAME_STREAMS];
    float *samples; /* a quantum */
};

LayerContext *layer_context_new(int rate, int quantum, float top_hz, uint64_t seed)
{
    LayerContext *context = NEW(LayerContext, 1);
    context->quantum = quantum;
    context->noise = noise_context_new(rate, top_hz, seed);
    context->frames = frame_context_new(rate);
    for (int i = 0; i < FRAME_STREAMS; i++)
        context->loans[i].stream = frame_stream_new();
    context->samples = NEW(float, quantum);
    return context;
}

void layer_context_free(LayerContext *context)
{
    if (!context)
        return;
    noise_context_free(context->noise);
    frame_context_free(context->frames);
    for (int i = 0; i < FRAME_STREAMS; i++)
        frame_stream_free(context->loans[i].stream);
    free(context->samples);
    free(context);
}

void layer_context_reset(LayerContext *context)
{
    noise_context_reset(context->noise);
}

void layers_new(Layers *layers, LayerContext *context)
{
    *layers = (Layers){.context = context};
    noise_stream_new(&layers->noise, context->noise);
}

void layers_free(Layers *layers)
{
    noise_stream_free(&layers->noise);
}

static bool has_stream(const Layers *layers)
{
    return layers->loan && layers->loan->borrower == layers;
}

static void return_stream(Layers *layers)
{
    if (has_stream(layers))
        layers->loan->borrower = NULL;
    layers->loan = NULL;
    layers->frame_gain = (Fade){0};
}

static bool borrow_stream(Layers *layers)
{
    LayerContext *context = layers->context;
    for (StreamLoan *loan = context->loans; loan < context->loans + FRAME_STREAMS; loan++) {
        if (!loan->borrower || context->time - loan->time > MOST_IDLE_QUANTA) {
            *loan = (StreamLoan){loan->stream, layers, context->time};
            layers->loan = loan;
            return true;
        }
    }
    return false;
}

void layers_reset(Layers *layers)
{
    return_stream(layers);
    noise_stream_reset(&layers->noise);
    layers->noise_gain = (Fade){0};
    layers->active = false;
}

bool layers_play_frame(const Layers *layers)
{
    return has_stream(layers) && layers->frame_gain.to > 0;
}

void layers_start_frame(Layers *layers, const float *hz, const float *phases, int count)
{
    frame_stream_start(layers->loan->stream, layers->context->frames, hz, phases, count);
}

float layers_frame_phase(const Layers *layers, float hz)
{
    return frame_stream_phase(layers->loan->stream, hz);
}

/* On the same curve as the oscillator's lobes, so that the two add up to a steady level. */
static float gain_at(Fade fade, float x)
{
    return x < 1 ? lerp(fade.from, fade.to, x * x * (3 - 2 * x)) : fade.to;
}

static bool is_silent(Fade fade)
{
    return fade.from == 0 && fade.to == 0;
}

void layers_hold(Layers *layers, float done)
{
    layers->noise_gain.from = gain_at(layers->noise_gain, done);
    layers->frame_gain.from = gain_at(layers->frame_gain, done);
    if (is_silent(layers->noise_gain))
        noise_stream_reset(&layers->noise);
    if (is_silent(layers->frame_gain))
        return_stream(layers);
}

static void aim_noise(Layers *layers, const NoiseSpectrum *spectrum)
{
    float power = 0;
    for (int region = 0; spectrum && region < NOISE_REGIONS; region++)
        power += spectrum->powers[region];
    layers->noise_gain.to = power > SILENT * SILENT ? sqrtf(power) : 0;
    if (spectrum && layers->noise_gain.to > 0)
        layers->noise.spectrum = *spectrum;
}

bool layers_aim(Layers *layers, const LayerSound *sound)
{
    aim_noise(layers, sound ? &sound->noise : NULL);
    bool wanted = sound && sound->frame && sound->frame_rms > SILENT;
    bool borrowed = wanted && !has_stream(layers) && borrow_stream(layers);
    layers->frame_gain.to = 0;
    if (wanted && has_stream(layers)) {
        frame_stream_set(layers->loan->stream, sound->frame, sound->bin_hz);
        layers->frame_gain.to = sound->frame_rms;
    }
    layers->active = sound || !is_silent(layers->noise_gain) || !is_silent(layers->frame_gain);
    return borrowed;
}

void layers_jump(Layers *layers)
{
    layers->noise_gain.from = layers->noise_gain.to;
    layers->frame_gain.from = layers->frame_gain.to;
}

static void add_faded(float *samples, const float *layer, int count, Fade fade, float from,
                      float to)
{
    if (fade.from == fade.to) {
        kernels()->add_ramped(samples, layer, count, (Ramp){fade.to, 0});
        return;
    }
    float step = (to - from) / (float)count;
    for (int i = 0; i < count; i++)
        samples[i] += layer[i] * gain_at(fade, from + step * (float)i);
}

void layers_add(Layers *layers, float *samples, float from, float to)
{
    LayerContext *context = layers->context;
    int quantum = context->quantum;
    /* Whichever layers come round a second time show that a new quantum has begun. */
    context->time += layers->time == context->time;
    layers->time = context->time;
    if (!is_silent(layers->noise_gain))
        add_faded(samples, noise_stream_read(&layers->noise, context->noise, quantum), quantum,
                  layers->noise_gain, from, to);
    if (has_stream(layers)) {
        layers->loan->time = context->time;
        frame_stream_read(layers->loan->stream, context->frames, context->samples, quantum);
        add_faded(samples, context->samples, quantum, layers->frame_gain, from, to);
    }
}
