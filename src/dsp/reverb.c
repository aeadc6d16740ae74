#include "dsp/reverb.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "kernel/prefetch.h"

enum { LINES = 8, DIFFUSERS = 6, DELAYS = LINES + DIFFUSERS };
enum { BLOCK = REVERB_STEP };

/* Four samples in a row, or one sample of four lines. The compiler makes it a vector where the
 * processor has them. */
typedef float Quad __attribute__((vector_size(16)));
enum { QUAD = 4 };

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

static inline Quad load(const float *at)
{
    Quad quad;
    memcpy(&quad, at, sizeof quad);
    return quad;
}

static inline void store(float *at, Quad quad)
{
    memcpy(at, &quad, sizeof quad);
}

/* Moves on once a block has been read and written over. No line is as short as a block, at 8 kHz
 * either, so a block never reads what it writes. */
static inline void line_advance(Line *line)
{
    int at = line->at, length = line->length;
    line->at = at + BLOCK;
    if (line->at >= length) {
        line->at -= length;
        memcpy(line->samples, line->samples + length, (size_t)line->at * sizeof(float));
    }
    if (at < BLOCK)
        memcpy(line->samples + length, line->samples, BLOCK * sizeof(float));
    prefetch(line->samples + MIN(line->at + 2 * BLOCK, length), sizeof(float));
}

static inline void diffuse(Line *line, Quad block[BLOCK / QUAD])
{
    float *samples = line->samples + line->at;
#pragma GCC unroll 4
    for (int i = 0; i < BLOCK / QUAD; i++) {
        Quad delayed = load(samples + QUAD * i), inner = block[i] + DIFFUSION * delayed;
        store(samples + QUAD * i, inner);
        block[i] = delayed - DIFFUSION * inner;
    }
    line_advance(line);
}

static inline void transpose(Quad x[QUAD])
{
    Quad a = {x[0][0], x[1][0], x[0][1], x[1][1]}, b = {x[2][0], x[3][0], x[2][1], x[3][1]};
    Quad c = {x[0][2], x[1][2], x[0][3], x[1][3]}, d = {x[2][2], x[3][2], x[2][3], x[3][3]};
    x[0] = (Quad){a[0], a[1], b[0], b[1]};
    x[1] = (Quad){a[2], a[3], b[2], b[3]};
    x[2] = (Quad){c[0], c[1], d[0], d[1]};
    x[3] = (Quad){c[2], c[3], d[2], d[3]};
}

/* Filters four lines side by side, since each sample of one needs the sample before. */
static inline void damp(Reverb *reverb, int first, Quad x[QUAD])
{
    Quad low = load(reverb->low + first), pole = load(reverb->pole + first);
    Quad feedback = load(reverb->feedback + first);
    transpose(x);
#pragma GCC unroll 4
    for (int t = 0; t < QUAD; t++) {
        low = x[t] + (low - x[t]) * pole;
        x[t] = low * feedback;
    }
    transpose(x);
    store(reverb->low + first, low);
}

static inline void hadamard(Quad x[LINES])
{
#pragma GCC unroll 3
    for (int span = 1; span < LINES; span *= 2) {
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++) {
            if (i & span)
                continue;
            Quad a = x[i], b = x[i + span];
            x[i] = a + b;
            x[i + span] = a - b;
        }
    }
}

/* Turns a dry stereo block into a wet one. */
static void step(Reverb *reverb, Quad sides[2][BLOCK / QUAD])
{
    float *lines[LINES], input_gain = reverb->input_gain;
#pragma GCC unroll 6
    for (int i = 0; i < DIFFUSERS; i++)
        diffuse(&reverb->delays[LINES + i], sides[i % 2]);
    for (int i = 0; i < LINES; i++)
        lines[i] = reverb->delays[i].samples + reverb->delays[i].at;
    for (int n = 0; n < BLOCK / QUAD; n++) {
        Quad x[LINES], dry[] = {input_gain * sides[0][n], input_gain * sides[1][n]};
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++)
            x[i] = load(lines[i] + QUAD * n);
        sides[0][n] = (float)M_SQRT2 * (x[0] - x[2] + x[4] - x[6]);
        sides[1][n] = (float)M_SQRT2 * (x[1] - x[3] + x[5] - x[7]);
        damp(reverb, 0, x);
        damp(reverb, QUAD, x + QUAD);
        hadamard(x);
#pragma GCC unroll 8
        for (int i = 0; i < LINES; i++)
            store(lines[i] + QUAD * n, x[i] + dry[i / 4]);
    }
    for (int i = 0; i < LINES; i++)
        line_advance(&reverb->delays[i]);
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
        Quad sides[2][BLOCK / QUAD] = {0};
        for (int side = 0; input && side < 2; side++)
            memcpy(sides[side], input[side] + done, sizeof *sides);
        step(reverb, sides);
        float from = reverb->fade, to = reverb->fade = MAX(from - BLOCK * fade_step, 0);
        for (int side = 0; side < 2; side++) {
            float wet[BLOCK], *mixed = output[side] + done;
            memcpy(wet, sides[side], sizeof wet);
            for (int t = 0; t < BLOCK; t++) {
                mixed[t] += wet[t] * lerp(from, to, (float)(t + 1) / BLOCK);
                sizes[t] += fabsf(wet[t]);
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
