#include "engine/follow/listener.h"

#include "engine/params.h"

#define RUMBLE_HZ 25.0
#define FULL_SCALE 0.999f
#define SILENCE 3.2e-5f   /* -90 dBFS */
#define GATE_WINDOW 0.02f /* a whole cycle of mains hum */
#define GATE_HOLD 0.02f
#define PITCHED_WINDOW 0.006f
#define NOISE_WINDOW 0.002f
#define LONGEST_WINDOW 0.03f

Listener *listener_new(int rate, int keep)
{
    Listener *listener = NEW(Listener, 1);
    listener->history = history_new(MAX(keep, (int)(LONGEST_WINDOW * (float)rate) + 1));
    listener->rate = rate;
    listener->rumble = filter_make(RUMBLE_HZ / rate);
    listener->since_clip = listener->since_onset = 1;
    return listener;
}

void listener_free(Listener *listener)
{
    if (listener)
        free(listener->history.samples);
    free(listener);
}

static float tame(float sample)
{
    return isfinite(sample) ? clamp(sample, -4, 4) : 0;
}

static void take_in(Listener *listener, const float *input, int frames, float wanted_gain)
{
    float seconds = (float)frames / (float)listener->rate, raw_peak = 0, peak = 0;
    if (!listener->started) {
        listener->started = true;
        listener->gain = wanted_gain;
        listener->rumble.low = tame(input[0]); /* an offset that was always there is no thump */
    }
    listener->gain = lerp(listener->gain, wanted_gain, approach(seconds, 0.01f));
    for (int i = 0; i < frames; i++) {
        float raw = tame(input[i]), clean = filter_step(&listener->rumble, raw).high;
        raw_peak = MAX(raw_peak, fabsf(raw));
        peak = MAX(peak, fabsf(clean));
        history_add(&listener->history, clean * listener->gain);
    }
    Hearing *hearing = &listener->hearing;
    bool clips = raw_peak * MAX(listener->gain, 1) >= FULL_SCALE;
    listener->since_clip = clips ? 0 : listener->since_clip + seconds;
    hearing->clipped = listener->since_clip < 1;
    hearing->peak = MAX(peak * listener->gain, hearing->peak * db_to_gain(-20 * seconds));
    hearing->silent_seconds = peak > SILENCE ? 0 : hearing->silent_seconds + seconds;
}

static float recent_level(const Listener *listener, float seconds)
{
    int count = (int)lrintf(MIN(seconds, LONGEST_WINDOW) * (float)listener->rate);
    return sqrtf(mean_square(history_end(&listener->history) - count, count));
}

/* Returns the gate's gain, which tapers toward the closing level so that tails fade out. */
static float run_gate(Listener *listener, float level, const float *values, float seconds)
{
    float opening = db_to_gain(values[PARAM_GATE]);
    float closing = db_to_gain(values[PARAM_GATE] - values[PARAM_GATE_HYSTERESIS]);
    listener->since_loud = level > closing ? 0 : listener->since_loud + seconds;
    bool *open = &listener->hearing.open;
    *open = level > opening || (*open && listener->since_loud < GATE_HOLD);
    if (!*open)
        return 0;
    return level >= opening ? 1
                            : 0.5f + 0.5f * clamp((level - closing) / (opening - closing), 0, 1);
}

void listener_process(Listener *listener, const float *input, int frames, const float *values,
                      float hz)
{
    float seconds = (float)frames / (float)listener->rate;
    take_in(listener, input, frames, db_to_gain(values[PARAM_INPUT_GAIN]));
    /* Over whole periods the level has no ripple, which would be heard as a buzz. */
    float level = recent_level(listener, hz > 0 ? ceilf(PITCHED_WINDOW * hz) / hz : NOISE_WINDOW);
    float steady = listener->hearing.level = recent_level(listener, GATE_WINDOW);
    float target = level * run_gate(listener, steady, values, seconds);

    float time_constant = target > listener->level ? 0.0006f : 0.0012f;
    listener->level = lerp(listener->level, target, approach(seconds, time_constant));
    if (!listener->hearing.open && listener->level < 1e-6f)
        listener->level = 0;

    listener->onset = listener->hearing.open && steady > 2.5f * listener->background &&
                      listener->since_onset > 0.06f;
    listener->since_onset = listener->onset ? 0 : listener->since_onset + seconds;
    listener->background = lerp(listener->background, steady, approach(seconds, 0.015f));
}
