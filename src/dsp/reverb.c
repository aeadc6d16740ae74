#include "dsp/reverb.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

enum { LINES = 8, DIFFUSERS = 6, DELAYS = LINES + DIFFUSERS };

/* No two share a small ratio. The diffusers alternate between left and right. */
static const float milliseconds[DELAYS] = {31.7f, 37.3f, 43.9f, 51.1f, 59.3f, 67.9f, 78.7f,
                                           89.3f, 2.9f,  3.4f,  7.3f,  6.1f,  11.9f, 13.1f};
#define DIFFUSION 0.62f
#define SILENCE 1e-6f
#define HUSH_SECONDS 0.01f

typedef struct {
    float *samples;
    int length, at;
} Delay;

struct Reverb {
    int rate;
    Delay delays[DELAYS];
    float *memory;
    size_t memory_count;
    ReverbSettings settings;
    float input_gain;
    float feedback[LINES], pole[LINES], low[LINES];
    float fade; /* under 1 while hushing */
    bool hushing;
    int awake_for; /* samples until the lines can hold nothing audible */
};

Reverb *reverb_new(int rate)
{
    Reverb *reverb = NEW(Reverb, 1);
    reverb->rate = rate;
    reverb->fade = 1;
    for (int i = 0; i < DELAYS; i++) {
        reverb->delays[i].length = (int)(milliseconds[i] * 1e-3f * (float)rate) | 1;
        reverb->memory_count += (size_t)reverb->delays[i].length;
    }
    float *next = reverb->memory = NEW(float, reverb->memory_count);
    for (int i = 0; i < DELAYS; next += reverb->delays[i++].length)
        reverb->delays[i].samples = next;
    return reverb;
}

void reverb_free(Reverb *reverb)
{
    if (reverb)
        free(reverb->memory);
    free(reverb);
}

/* Each line loses what its length is worth, and a one-pole filter takes more from the treble. */
static void tune(Reverb *reverb, ReverbSettings settings)
{
    float treble = fminf(5000, 0.4f * (float)reverb->rate);
    float bend = 1 - cosf((float)TAU * treble / (float)reverb->rate), kept = 0;
    for (int i = 0; i < LINES; i++) {
        float loss = -60e-3f * milliseconds[i] / settings.seconds;
        float gain = db_to_gain(loss), further = db_to_gain(MAX(4 * settings.damping * loss, -20));
        float excess = (1 / (further * further) - 1) / bend;
        reverb->pole[i] = excess / (excess + 1 + sqrtf(2 * excess + 1));
        reverb->feedback[i] = gain / sqrtf(LINES);
        kept += gain * gain / LINES;
    }
    reverb->input_gain = sqrtf((1 - kept) / LINES);
}

static void delay_write(Delay *delay, float sample)
{
    delay->samples[delay->at] = sample;
    delay->at = delay->at + 1 < delay->length ? delay->at + 1 : 0;
}

static float diffuse(Delay *delay, float input)
{
    float delayed = delay->samples[delay->at], inner = input + DIFFUSION * delayed;
    delay_write(delay, inner);
    return delayed - DIFFUSION * inner;
}

static void hadamard(float x[LINES])
{
#pragma GCC unroll 3
    for (int span = 1; span < LINES; span *= 2) {
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++) {
            if (i & span)
                continue;
            float a = x[i], b = x[i + span];
            x[i] = a + b;
            x[i + span] = a - b;
        }
    }
}

/* Turns a dry stereo sample into a wet one. */
static void step(Reverb *reverb, float sample[2])
{
    float x[LINES], wet[2] = {0, 0};
    for (int i = 0; i < DIFFUSERS; i++)
        sample[i % 2] = diffuse(&reverb->delays[LINES + i], sample[i % 2]);
    for (int i = 0; i < LINES; i++) {
        float delayed = reverb->delays[i].samples[reverb->delays[i].at];
        wet[i % 2] += i & 2 ? -delayed : delayed;
        reverb->low[i] = lerp(delayed, reverb->low[i], reverb->pole[i]);
        x[i] = reverb->low[i] * reverb->feedback[i];
    }
    hadamard(x);
    for (int i = 0; i < LINES; i++)
        delay_write(&reverb->delays[i], x[i] + reverb->input_gain * sample[i / 4]);
    sample[0] = wet[0] * (float)M_SQRT2;
    sample[1] = wet[1] * (float)M_SQRT2;
}

void reverb_reset(Reverb *reverb)
{
    memset(reverb->memory, 0, reverb->memory_count * sizeof(float));
    memset(reverb->low, 0, sizeof reverb->low);
    reverb->awake_for = 0;
    reverb->hushing = false;
    reverb->fade = 1;
}

static bool any_sound(const float *left, const float *right, int count)
{
    for (int i = 0; i < count; i++)
        if (left[i] != 0 || right[i] != 0)
            return true;
    return false;
}

void reverb_process(Reverb *reverb, ReverbSettings settings, const float *const input[2],
                    float *const output[2], int count)
{
    bool fed = any_sound(input[0], input[1], count);
    if (!fed && reverb_is_silent(reverb))
        return;
    if (settings.seconds != reverb->settings.seconds ||
        settings.damping != reverb->settings.damping)
        tune(reverb, settings);
    reverb->settings = settings;

    float loudness = 0, fade_step = reverb->hushing ? 1 / (HUSH_SECONDS * (float)reverb->rate) : 0;
    for (int i = 0; i < count; i++) {
        float sample[] = {input[0][i], input[1][i]};
        step(reverb, sample);
        reverb->fade = MAX(reverb->fade - fade_step, 0);
        output[0][i] += sample[0] * reverb->fade;
        output[1][i] += sample[1] * reverb->fade;
        loudness += fabsf(sample[0]) + fabsf(sample[1]);
    }
    bool audible = fed || loudness > SILENCE * (float)count;
    reverb->awake_for = audible ? 2 * reverb->delays[LINES - 1].length : reverb->awake_for - count;
    if (reverb->awake_for <= 0 || reverb->fade == 0 || !isfinite(loudness))
        reverb_reset(reverb);
}

void reverb_scale(Reverb *reverb, float gain)
{
    if (reverb_is_silent(reverb))
        return;
    for (size_t i = 0; i < reverb->memory_count; i++)
        reverb->memory[i] *= gain;
    for (int i = 0; i < LINES; i++)
        reverb->low[i] *= gain;
}

void reverb_hush(Reverb *reverb)
{
    reverb->hushing = !reverb_is_silent(reverb);
}

bool reverb_is_silent(const Reverb *reverb)
{
    return reverb->awake_for == 0;
}
