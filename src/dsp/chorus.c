#include "dsp/chorus.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"

enum { TAPS = 4 }; /* of the interpolation */

struct Chorus {
    int rate;
    int length, at; /* a line holds its `length` samples twice over, so that no read wraps */
    float *lines[2];
    float turns;     /* of the swing */
    float delays[2]; /* in samples, at the end of the last block */
    int awake_for;   /* samples until the lines hold nothing that can be read */
};

Chorus *chorus_new(int rate)
{
    Chorus *chorus = NEW(Chorus, 1);
    chorus->rate = rate;
    chorus->length =
        (int)((CHORUS_SECONDS + CHORUS_MOST_DEPTH) * (float)rate) + CHORUS_MAX_BLOCK + 2 * TAPS;
    for (int side = 0; side < 2; side++)
        chorus->lines[side] = NEW(float, 2 * (size_t)chorus->length);
    return chorus;
}

void chorus_free(Chorus *chorus)
{
    for (int side = 0; chorus && side < 2; side++)
        free(chorus->lines[side]);
    free(chorus);
}

void chorus_reset(Chorus *chorus)
{
    for (int side = 0; side < 2; side++)
        memset(chorus->lines[side], 0, 2 * (size_t)chorus->length * sizeof(float));
    chorus->at = chorus->awake_for = 0;
    chorus->turns = 0;
}

static float delay_of(const Chorus *chorus, ChorusSettings settings, int side)
{
    float swing = sinf((float)TAU * (chorus->turns + 0.25f * (float)side));
    return (CHORUS_SECONDS + clamp(settings.depth, 0, CHORUS_MOST_DEPTH) * swing) *
           (float)chorus->rate;
}

static void write_run(float *line, int length, int at, const float *input, int count)
{
    for (float *copy = line + at; copy < line + 2 * length; copy += length) {
        if (input)
            memcpy(copy, input, (size_t)count * sizeof *copy);
        else
            memset(copy, 0, (size_t)count * sizeof *copy);
    }
}

/* Catmull-Rom interpolation at past[i + 1 + x], where x moves by `step` a sample. A straight line
 * would dull the treble in time with the swing. */
static void add_run(float *restrict output, const float *restrict past, float first, float step,
                    int count)
{
    for (int i = 0; i < count; i++) {
        float a = past[i], b = past[i + 1], c = past[i + 2], d = past[i + 3];
        float x = first + step * (float)i;
        float cubic = 3 * (b - c) + (d - a), square = (a - b) + (c - b) - cubic;
        output[i] += b + 0.5f * x * ((c - a) + x * (square + x * cubic));
    }
}

/* `now` is where the block's first sample lies. It is read in runs over which the delay keeps its
 * whole number of samples, since those are plain loops over neighbours. */
static void add_delayed(float *output, const float *now, float from, float to, int count)
{
    float step = (from - to) / (float)count;
    for (int done = 0, run; done < count; done += run) {
        float offset = step * (float)(done + 1) - from, whole = floorf(offset);
        float x = offset - whole, room = step > 0 ? 1 - x : x;
        run = count - done;
        if (room < fabsf(step) * (float)(run - 1))
            run = (int)(room / fabsf(step)) + 1;
        add_run(output + done, now + done + (int)whole - 1, x, step, run);
    }
}

void chorus_process(Chorus *chorus, ChorusSettings settings, const float *const input[2],
                    float *const output[2], int count)
{
    if (chorus_is_silent(chorus)) {
        if (!input)
            return;
        for (int side = 0; side < 2; side++)
            chorus->delays[side] = delay_of(chorus, settings, side);
    }
    chorus->turns += settings.rate * (float)count / (float)chorus->rate;
    chorus->turns -= (float)(int)chorus->turns;
    int length = chorus->length, at = chorus->at, first = MIN(count, length - at);
    for (int side = 0; side < 2; side++) {
        float *line = chorus->lines[side], delay = delay_of(chorus, settings, side);
        write_run(line, length, at, input ? input[side] : NULL, first);
        write_run(line, length, 0, input ? input[side] + first : NULL, count - first);
        add_delayed(output[side], line + at + (first < count ? 0 : length), chorus->delays[side],
                    delay, count);
        chorus->delays[side] = delay;
    }
    chorus->at = first < count ? count - first : (at + count) % length;
    chorus->awake_for = input ? length - CHORUS_MAX_BLOCK : chorus->awake_for - count;
    if (chorus->awake_for <= 0)
        chorus_reset(chorus);
}

void chorus_scale(Chorus *chorus, float gain)
{
    for (int side = 0; side < 2 && !chorus_is_silent(chorus); side++)
        for (int i = 0; i < 2 * chorus->length; i++)
            chorus->lines[side][i] *= gain;
}

bool chorus_is_silent(const Chorus *chorus)
{
    return chorus->awake_for == 0;
}
