#include "engine/noise_stream.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "dsp/fft.h"

/* Seconds. Longer frames would resolve more of the bass, and follow a knob later. */
#define SHORTEST_FRAME 0.04

struct NoiseContext {
    int size, bins; /* `bins` are under the top frequency */
    float bin_hz;
    Random random, first_random;
    Inverter *inverter;
    float *spectrum, *time, *window;
};

NoiseContext *noise_context_new(int rate, float top_hz, uint64_t seed)
{
    NoiseContext *context = NEW(NoiseContext, 1);
    int size = context->size = power_of_two_above(SHORTEST_FRAME * rate);
    context->bin_hz = (float)rate / (float)size;
    context->bins = (int)(top_hz / context->bin_hz);
    context->random = context->first_random = (Random){seed};
    context->spectrum = NEW(float, (size_t)size + 2);
    context->time = NEW(float, size);
    context->window = NEW(float, size);
    context->inverter = inverter_new(size, context->spectrum, context->time);
    /* The Vorbis window, whose leakage falls fast enough to keep a steep spectrum steep. */
    for (int i = 0; i < size; i++) {
        double sine = sin(M_PI * (i + 0.5) / size);
        context->window[i] = (float)sin(M_PI / 2 * sine * sine);
    }
    return context;
}

void noise_context_free(NoiseContext *context)
{
    if (!context)
        return;
    inverter_free(context->inverter);
    free(context->spectrum);
    free(context->time);
    free(context->window);
    free(context);
}

void noise_context_reset(NoiseContext *context)
{
    context->random = context->first_random;
}

void noise_stream_new(NoiseStream *stream, const NoiseContext *context)
{
    stream->samples = NEW(float, context->size);
    noise_stream_reset(stream);
}

void noise_stream_free(NoiseStream *stream)
{
    free(stream->samples);
}

/* Draws random bins and returns how many. `power` gets the expected power of their transform. */
static int draw_bins(NoiseContext *context, const NoiseSpectrum *wanted, float *power)
{
    float *spectrum = context->spectrum, sum = 0;
    int m = 1;
    spectrum[0] = spectrum[1] = 0;
    for (int region = 0; region + 1 < NOISE_REGIONS; region++) {
        float low = wanted->powers[region] / region_width(wanted->hz, region);
        float high = wanted->powers[region + 1] / region_width(wanted->hz, region + 1);
        float from = wanted->hz[region] / context->bin_hz;
        float to = wanted->hz[region + 1] / context->bin_hz, slope = (high - low) / (to - from);
        for (; m < context->bins && (float)m < to; m++) {
            float density = MAX(low + slope * ((float)m - from), 0);
            float scale = sqrtf(density) * 0x1p-31f;
            uint64_t bits = random_bits(&context->random);
            spectrum[2 * m] = scale * (float)(int32_t)bits;
            spectrum[2 * m + 1] = scale * (float)(int32_t)(bits >> 32);
            sum += density;
        }
    }
    /* Two uniform parts have a power of 2/3, and each bin has a mirror image. */
    *power = sum * 4 / 3;
    return m;
}

static void add_frame(NoiseStream *stream, NoiseContext *context)
{
    int hop = context->size / 2;
    float power;
    inverter_run(context->inverter, draw_bins(context, &stream->spectrum, &power));
    float gain = 1 / sqrtf(power + 1e-30f), *samples = stream->samples;
    const float *time = context->time, *window = context->window;
    for (int i = 0; i < hop; i++) {
        samples[i] = samples[hop + i] + gain * window[i] * time[i];
        samples[hop + i] = gain * window[hop + i] * time[hop + i];
    }
    stream->position = 0;
}

const float *noise_stream_read(NoiseStream *stream, NoiseContext *context, int count)
{
    bool is_new = stream->position < 0;
    if (is_new)
        add_frame(stream, context); /* for its second half */
    if (is_new || stream->position == context->size / 2)
        add_frame(stream, context);
    stream->position += count;
    return stream->samples + stream->position - count;
}
