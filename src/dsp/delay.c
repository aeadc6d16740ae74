#include "dsp/delay.h"

#include "base/memory.h"
#include "base/numbers.h"

#define CHANGE_SECONDS 0.04f /* of the fade to a new time */
#define HUSH_SECONDS 0.01f
#define DULLEST_HZ 1000.0f
#define SILENCE 1e-6f

typedef struct {
    float sides[2];
} Pair;

struct Delay {
    int rate;
    Pair *line;
    int length, at;
    /* The samples behind `at` that count. Older ones read as silence, so that a reset need not
     * clear a megabyte in the audio callback. */
    int filled;
    int time, next_time; /* in samples; they differ during a change */
    float changed;       /* 0 to 1: the way to next_time */
    float feedback, bounce;
    Pair dulled;
    float fade; /* under 1 while hushing */
    bool hushing;
    float opened;  /* under 1 while the input fades back in after a hush */
    int quiet_for; /* samples since anything audible went into the line */
};

Delay *delay_new(int rate)
{
    Delay *delay = NEW(Delay, 1);
    delay->rate = rate;
    delay->length = (int)(DELAY_MOST_SECONDS * (float)rate);
    delay->line = NEW(Pair, delay->length);
    delay_reset(delay);
    return delay;
}

void delay_free(Delay *delay)
{
    if (delay)
        free(delay->line);
    free(delay);
}

void delay_reset(Delay *delay)
{
    *delay = (Delay){delay->rate, delay->line, delay->length, .fade = 1, .opened = 1};
}

static inline Pair read_line(const Delay *delay, int time)
{
    int at = delay->at - time;
    return time > delay->filled ? (Pair){{0}} : delay->line[at < 0 ? at + delay->length : at];
}

static inline float ease(float x)
{
    return x * x * (3 - 2 * x);
}

static inline Pair read_echo(Delay *delay, float change_step)
{
    Pair echo = read_line(delay, delay->time);
    if (delay->next_time == delay->time)
        return echo;
    Pair next = read_line(delay, delay->next_time);
    delay->changed = MIN(delay->changed + change_step, 1);
    for (int side = 0; side < 2; side++)
        echo.sides[side] = lerp(echo.sides[side], next.sides[side], ease(delay->changed));
    if (delay->changed == 1)
        delay->time = delay->next_time;
    return echo;
}

/* With bounce, both sides of the input go to the left, and each echo crosses over. */
static inline Pair mix_for_line(const Delay *delay, Pair dry)
{
    float bounce = delay->bounce, left = delay->dulled.sides[0], right = delay->dulled.sides[1];
    float both = (dry.sides[0] + dry.sides[1]) * (float)M_SQRT1_2, gain = ease(delay->opened);
    return (Pair){
        {gain * lerp(dry.sides[0], both, bounce) + delay->feedback * lerp(left, right, bounce),
         gain * lerp(dry.sides[1], 0, bounce) + delay->feedback * lerp(right, left, bounce)}};
}

static void take_settings(Delay *delay, DelaySettings settings)
{
    int time = (int)(clamp(settings.seconds * (float)delay->rate, 1, (float)delay->length) + 0.5f);
    if (delay_is_silent(delay)) {
        delay->time = delay->next_time = time;
        delay->feedback = settings.feedback;
        delay->bounce = settings.bounce;
    } else if (delay->time == delay->next_time) {
        delay->next_time = time;
        delay->changed = 0;
    }
}

/* Returns the sum of the sizes of what went into the line. */
static inline float run(Delay *delay, DelaySettings settings, const float *const input[2],
                        float *const output[2], int count)
{
    float rate = (float)delay->rate, dullness = settings.damping * settings.damping;
    float pole = dullness > 0 ? expf(-(float)TAU * DULLEST_HZ / (dullness * rate)) : 0;
    float feedback_step = (settings.feedback - delay->feedback) / (float)count;
    float bounce_step = (settings.bounce - delay->bounce) / (float)count;
    float change_step = 1 / (CHANGE_SECONDS * rate), hush_step = 1 / (HUSH_SECONDS * rate);
    float fade_step = delay->hushing ? hush_step : 0, loudness = 0;
    for (int i = 0; i < count; i++) {
        Pair echo = read_echo(delay, change_step);
        delay->feedback += feedback_step;
        delay->bounce += bounce_step;
        delay->fade = MAX(delay->fade - fade_step, 0);
        delay->opened = MIN(delay->opened + hush_step, 1);
        for (int side = 0; side < 2; side++) {
            output[side][i] += echo.sides[side] * ease(delay->fade);
            delay->dulled.sides[side] = lerp(echo.sides[side], delay->dulled.sides[side], pole);
        }
        Pair next = mix_for_line(delay, input ? (Pair){{input[0][i], input[1][i]}} : (Pair){{0}});
        loudness += fabsf(next.sides[0]) + fabsf(next.sides[1]);
        delay->line[delay->at] = next;
        delay->at = delay->at + 1 < delay->length ? delay->at + 1 : 0;
        delay->filled += delay->filled < delay->length;
    }
    return loudness;
}

void delay_process(Delay *delay, DelaySettings settings, const float *const input[2],
                   float *const output[2], int count)
{
    if (!input && delay_is_silent(delay))
        return;
    take_settings(delay, settings);
    Delay now = *delay; /* in registers */
    float loudness = run(&now, settings, input, output, count);
    now.quiet_for = loudness > SILENCE * (float)count ? 0 : now.quiet_for + count;
    *delay = now;

    if (now.quiet_for > MAX(now.time, now.next_time) || now.fade == 0 || !isfinite(loudness))
        delay_reset(delay);
    /* The echo of a note that plays through a hush must not begin with a step. */
    if (now.fade == 0 && input)
        delay->opened = 0;
}

void delay_scale(Delay *delay, float gain)
{
    for (int side = 0; side < 2; side++)
        delay->dulled.sides[side] *= gain;
    for (int i = 0; i < delay->filled; i++)
        for (int side = 0; side < 2; side++)
            delay->line[i].sides[side] *= gain;
}

void delay_hush(Delay *delay)
{
    delay->hushing = !delay_is_silent(delay);
}

bool delay_is_silent(const Delay *delay)
{
    return delay->filled == 0;
}
