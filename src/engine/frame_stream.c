#include "engine/frame_stream.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/fft.h"
#include "dsp/peaks.h"
#include "dsp/phase.h"
#include "kernel/kernels.h"

enum {
    OVERLAP = 4,
    /* Frames are inverted at twice the model's rate, so that a short filter can resample them. */
    SIZE = 2 * WHOLE_FRAME_SIZE,
    HOP = SIZE / OVERLAP,
    TAPS = 12,
    SIDE_LOBE_REACH = 8, /* bins; a Hann window's are under -64 dB beyond */
    FRACTIONS = 128, /* of a sample at which the filter is tabled, with straight lines between */
};

#define KAISER_BETA 9.5 /* keeps the resampler's images about 90 dB down */

struct FrameContext {
    int rate;
    Inverter *inverter;
    float *spectrum, *time;
    /* Of the frame in hand: */
    float gain, corrections[WHOLE_FRAME_BINS]; /* turns for each half of a hop */
    float signs[WHOLE_FRAME_BINS];
    float window[SIZE];
    float filters[FRACTIONS + 1][TAPS];
};

struct FrameStream {
    Phase *phase;
    float bin_hz;
    float magnitudes[WHOLE_FRAME_BINS];
    /* TAPS samples of the past, and then the last frame's span, whose first hop is finished. */
    float samples[TAPS + SIZE];
    double position; /* of the first tap */
};

/* The modified Bessel function I0. */
static double bessel(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++) {
        term *= x * x / (4 * k * k);
        sum += term;
    }
    return sum;
}

static float kaiser_sinc(double distance)
{
    double edge = 2 * distance / TAPS;
    double sinc = distance == 0 ? 1 : sin(M_PI * distance) / (M_PI * distance);
    return (float)(sinc * bessel(KAISER_BETA * sqrt(1 - edge * edge)) / bessel(KAISER_BETA));
}

/* The sample that a filter starting at `position` gives. */
static double centre_of_taps(double position)
{
    return position + 0.5 * TAPS - 1;
}

FrameContext *frame_context_new(int rate)
{
    FrameContext *context = NEW(FrameContext, 1);
    context->rate = rate;
    context->spectrum = NEW(float, SIZE + 2);
    context->time = NEW(float, SIZE);
    context->inverter = inverter_new(SIZE, context->spectrum, context->time);
    for (int i = 0; i < SIZE; i++)
        context->window[i] = (float)(0.5 - 0.5 * cos(TAU * i / SIZE));
    for (int row = 0; row <= FRACTIONS; row++)
        for (int tap = 0; tap < TAPS; tap++)
            context->filters[row][tap] = kaiser_sinc(tap - centre_of_taps((double)row / FRACTIONS));
    return context;
}

void frame_context_free(FrameContext *context)
{
    if (!context)
        return;
    inverter_free(context->inverter);
    free(context->spectrum);
    free(context->time);
    free(context);
}

FrameStream *frame_stream_new(void)
{
    FrameStream *stream = NEW(FrameStream, 1);
    stream->phase = phase_new(WHOLE_FRAME_SIZE, WHOLE_FRAME_SIZE / OVERLAP, false, PHASE_SCAN);
    return stream;
}

void frame_stream_free(FrameStream *stream)
{
    if (stream)
        phase_free(stream->phase);
    free(stream);
}

/* The main lobe of a Hann window's transform, within 0.03, up to 2 bins from its centre. */
static float hann_lobe(float distance)
{
    float x = 1 - distance * distance / 4;
    return x * x * (0.55f + 0.45f * x);
}

/* The energy that one peak's bins, from `m` up to `end`, keep if they are held. They all turn at
 * its frequency, so overlap-add leaves only sines there and at multiples of OVERLAP bins from it,
 * each with what the peak has in common with a Hann lobe. */
static float held_energy(const float *magnitudes, int m, int end, float frequency)
{
    float energy = 0, distance = (float)m - frequency;
    distance -= OVERLAP * floorf(distance / OVERLAP + 0.5f);
    while (m < end) {
        float common = 0;
        for (; m < end && 2 * distance < OVERLAP; m++) {
            common += magnitudes[m] * hann_lobe(distance);
            distance += 1;
        }
        energy += common * common;
        distance -= OVERLAP;
    }
    return energy;
}

/* Every other side lobe of a sine is negative, which magnitudes do not show, and with the wrong
 * sign it makes side bands at the frame rate. A bin that is too high for a side lobe is left as it
 * is. */
static void sign_side_lobes(const float *magnitudes, int from, int to, float frequency,
                            float height, float *signs)
{
    for (int m = from; m < to; m++) {
        float distance = fabsf((float)m - frequency);
        signs[m] = 1;
        if (distance >= 2 && distance < SIDE_LOBE_REACH && (int)distance % 2 == 0) {
            float side_lobe = height / ((float)M_PI * distance * (distance * distance - 1));
            signs[m] = clamp(2 * magnitudes[m] / side_lobe - 4, -1, 1);
        }
    }
}

/* Finds the gain that gives the magnitudes an RMS of 1, their signs, and the corrections to their
 * frequencies. The integration takes a lobe for a Gaussian, and so misplaces one whose side the
 * decoder has cut to 0. The formula for a Hann lobe does not, and it is the one that transposed
 * notes are tuned by.
 */
static void study_peaks(const float *magnitudes, FrameContext *context)
{
    float energy = 1e-30f;
    memset(context->corrections, 0, sizeof context->corrections);
    for (int m = 0, end, top; m < WHOLE_FRAME_BINS; m = end) {
        end = peaks_next(magnitudes, WHOLE_FRAME_BINS, m, &top);
        float frequency = top + 1 < WHOLE_FRAME_BINS ? peaks_position(magnitudes, top) : (float)top;
        energy += held_energy(magnitudes, m, end, frequency);
        sign_side_lobes(magnitudes, m, end, frequency, magnitudes[top], context->signs);
        /* Jitter or a knob may make a neighbour the next frame's top. */
        for (int near = MAX(top - 1, m); near < MIN(top + 2, end); near++)
            context->corrections[near] =
                (frequency - phase_frequency(magnitudes, WHOLE_FRAME_BINS, near)) / (2 * OVERLAP);
    }
    /* A Hann lobe of height 1 has 1.5 in common with itself. It inverts to a sine of amplitude 4
     * under the window, which overlap-add also multiplies by 1.5. */
    context->gain = 1 / (4 * sqrtf(energy / 2));
}

void frame_stream_set(FrameStream *stream, const float magnitudes[WHOLE_FRAME_BINS], float bin_hz)
{
    /* A peak at 0 Hz would be an offset rather than a sound. */
    int top, first = peaks_next(magnitudes, WHOLE_FRAME_BINS, 0, &top);
    memcpy(stream->magnitudes, magnitudes, sizeof stream->magnitudes);
    memset(stream->magnitudes, 0, (size_t)(top == 0 ? first : 1) * sizeof(float));
    stream->bin_hz = bin_hz;
}

static void correct_phases(FrameStream *stream, const FrameContext *context)
{
    kernels()->add_ramped(phase_ahead(stream->phase), context->corrections, WHOLE_FRAME_BINS,
                          (Ramp){1, 0});
}

/* Needs study_peaks first. */
static void add_frame(FrameStream *stream, FrameContext *context)
{
    float gain = context->gain;
    float *restrict samples = stream->samples + TAPS;
    const float *restrict time = context->time, *restrict window = context->window;
    memmove(stream->samples, stream->samples + HOP, (TAPS + SIZE - HOP) * sizeof(float));
    memset(samples + SIZE - HOP, 0, HOP * sizeof(float));
    correct_phases(stream, context);
    phase_process(stream->phase, stream->magnitudes, (float complex *)context->spectrum);
    correct_phases(stream, context);
    for (int m = 0; m < WHOLE_FRAME_BINS; m++)
        ((float complex *)context->spectrum)[m] *= context->signs[m];
    inverter_run(context->inverter, WHOLE_FRAME_BINS);
    for (int i = 0; i < SIZE / 2; i++)
        samples[i] += gain * window[i] * time[SIZE / 2 + i];
    for (int i = SIZE / 2; i < SIZE; i++)
        samples[i] += gain * window[i] * time[i - SIZE / 2];
    stream->position -= HOP;
}

/* How many frame lengths the integrator's phases are ahead of the next sample. */
static float lead_of(const FrameStream *stream)
{
    return (float)((TAPS + 0.5 * (SIZE + HOP) - centre_of_taps(stream->position)) / SIZE);
}

void frame_stream_start(FrameStream *stream, FrameContext *context, const float *hz,
                        const float *phases, int count)
{
    memset(stream->samples, 0, sizeof stream->samples);
    stream->position = TAPS + OVERLAP * HOP;
    phase_restart(stream->phase, stream->magnitudes);
    float *ahead = phase_ahead(stream->phase), lead = lead_of(stream);
    for (int i = 0; i < count; i++) {
        /* The peak's top is one of these two bins. */
        float bin = clamp(hz[i] / stream->bin_hz, 0, WHOLE_FRAME_BINS - 2);
        float turns = phases[i] + bin * lead;
        ahead[(int)bin] = ahead[(int)bin + 1] = turns - floorf(turns);
    }
    study_peaks(stream->magnitudes, context);
    for (int frame = 0; frame < OVERLAP; frame++)
        add_frame(stream, context);
}

float frame_stream_phase(const FrameStream *stream, float hz)
{
    float bin = clamp(hz / stream->bin_hz, 0, WHOLE_FRAME_BINS - 1);
    float turns = phase_ahead(stream->phase)[(int)(bin + 0.5f)] - bin * lead_of(stream);
    return turns - floorf(turns);
}

/* In four running sums, which the compiler makes one vector. */
static float resample(const FrameContext *context, const float *samples, float fraction)
{
    int row = MIN((int)(fraction * FRACTIONS), FRACTIONS - 1);
    const float *before = context->filters[row], *after = context->filters[row + 1];
    float x = fraction * FRACTIONS - (float)row, sums[4] = {0};
    for (int tap = 0; tap < TAPS; tap += 4)
        for (int k = 0; k < 4; k++)
            sums[k] += samples[tap + k] * lerp(before[tap + k], after[tap + k], x);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void frame_stream_read(FrameStream *stream, FrameContext *context, float *output, int count)
{
    double step = (double)stream->bin_hz * SIZE / context->rate;
    for (int i = 0; i < count; i++, stream->position += step) {
        if (stream->position >= HOP) {
            study_peaks(stream->magnitudes, context);
            add_frame(stream, context);
        }
        int first = (int)stream->position;
        output[i] = resample(context, stream->samples + first, (float)(stream->position - first));
    }
}
