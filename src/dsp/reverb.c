#include "dsp/reverb.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

enum { LINES = 8, DIFFUSERS = 6, DELAYS = LINES + DIFFUSERS };
/* Samples made at a time. No delay is this short, at 8 kHz either, so a block never reads what it
 * writes, and all but the damping filters are plain loops over it. */
enum { BLOCK = REVERB_STEP };

/* No two share a small ratio. The diffusers alternate between left and right. */
static const float milliseconds[DELAYS] = {31.7f, 37.3f, 43.9f, 51.1f, 59.3f, 67.9f, 78.7f,
                                           89.3f, 2.9f,  3.4f,  7.3f,  6.1f,  11.9f, 13.1f};
#define DIFFUSION 0.62f
#define SILENCE 1e-6f
#define HUSH_SECONDS 0.01f

typedef struct {
    float *samples; /* and BLOCK more, which repeat the first, so that no read wraps */
    int length, at;
} Line;

struct Reverb {
    int rate;
    Line delays[DELAYS];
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
        reverb->memory_count += (size_t)reverb->delays[i].length + BLOCK;
    }
    float *next = reverb->memory = NEW(float, reverb->memory_count);
    for (int i = 0; i < DELAYS; next += reverb->delays[i++].length + BLOCK)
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

typedef struct {
    float samples[BLOCK];
} Block;

static inline Block line_read(const Line *line)
{
    Block block;
    memcpy(&block, line->samples + line->at, sizeof block);
    return block;
}

static inline void line_write(Line *line, const Block *block)
{
    int at = line->at, length = line->length;
    memcpy(line->samples + at, block, sizeof *block);
    line->at = at + BLOCK;
    if (line->at >= length) {
        line->at -= length;
        memcpy(line->samples, line->samples + length, (size_t)line->at * sizeof(float));
    }
    if (at < BLOCK)
        memcpy(line->samples + length, line->samples, sizeof *block);
}

static inline void diffuse(Line *line, Block *block)
{
    Block delayed = line_read(line), inner;
    for (int t = 0; t < BLOCK; t++) {
        inner.samples[t] = block->samples[t] + DIFFUSION * delayed.samples[t];
        block->samples[t] = delayed.samples[t] - DIFFUSION * inner.samples[t];
    }
    line_write(line, &inner);
}

static inline void damp(Reverb *reverb, Block x[LINES])
{
    float low[LINES];
    memcpy(low, reverb->low, sizeof low);
    for (int t = 0; t < BLOCK; t++) {
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++)
            x[i].samples[t] = low[i] = lerp(x[i].samples[t], low[i], reverb->pole[i]);
    }
    memcpy(reverb->low, low, sizeof low);
}

static inline void hadamard(float x[LINES])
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

/* Turns a dry stereo block into a wet one. */
static void step(Reverb *reverb, Block sides[2])
{
    Block x[LINES], dry[2] = {sides[0], sides[1]};
    for (int i = 0; i < DIFFUSERS; i++)
        diffuse(&reverb->delays[LINES + i], &dry[i % 2]);
    for (int i = 0; i < LINES; i++)
        x[i] = line_read(&reverb->delays[i]);
    for (int side = 0; side < 2; side++)
        for (int t = 0; t < BLOCK; t++)
            sides[side].samples[t] =
                (float)M_SQRT2 * (x[side].samples[t] - x[side + 2].samples[t] +
                                  x[side + 4].samples[t] - x[side + 6].samples[t]);
    damp(reverb, x);
    for (int t = 0; t < BLOCK; t++) {
        float mixed[LINES];
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++)
            mixed[i] = x[i].samples[t] * reverb->feedback[i];
        hadamard(mixed);
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++)
            x[i].samples[t] = mixed[i] + reverb->input_gain * dry[i / 4].samples[t];
    }
    for (int i = 0; i < LINES; i++)
        line_write(&reverb->delays[i], &x[i]);
}

void reverb_reset(Reverb *reverb)
{
    memset(reverb->memory, 0, reverb->memory_count * sizeof(float));
    memset(reverb->low, 0, sizeof reverb->low);
    reverb->awake_for = 0;
    reverb->hushing = false;
    reverb->fade = 1;
}

void reverb_process(Reverb *reverb, ReverbSettings settings, const float *const input[2],
                    float *const output[2], int count)
{
    if (!input && reverb_is_silent(reverb))
        return;
    if (settings.seconds != reverb->settings.seconds ||
        settings.damping != reverb->settings.damping)
        tune(reverb, settings);
    reverb->settings = settings;

    float fade_step = reverb->hushing ? 1 / (HUSH_SECONDS * (float)reverb->rate) : 0;
    float sizes[BLOCK] = {0}, loudness = 0;
    for (int done = 0; done < count; done += BLOCK) {
        Block sides[2] = {0};
        for (int side = 0; input && side < 2; side++)
            memcpy(&sides[side], input[side] + done, sizeof *sides);
        step(reverb, sides);
        float from = reverb->fade, to = reverb->fade = MAX(from - BLOCK * fade_step, 0);
        for (int side = 0; side < 2; side++) {
            for (int t = 0; t < BLOCK; t++) {
                float wet = sides[side].samples[t];
                output[side][done + t] += wet * lerp(from, to, (float)(t + 1) / BLOCK);
                sizes[t] += fabsf(wet);
            }
        }
    }
    for (int t = 0; t < BLOCK; t++)
        loudness += sizes[t];
    bool audible = input || loudness > SILENCE * (float)count;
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
