#include "follow/input_gate.h"

#include "engine/params.h"

#define RUMBLE_HZ 25.0
#define FULL_SCALE 0.999f
#define SILENCE 3.2e-5f   /* -90 dBFS */
#define GATE_WINDOW 0.02f /* a whole cycle of mains hum */
#define GATE_HOLD 0.02f
#define PITCHED_WINDOW 0.006f
#define NOISE_WINDOW 0.002f
#define LONGEST_WINDOW 0.03f

Ear *ear_new(int rate, int keep)
{
    Ear *ear = NEW(Ear, 1);
    ear->history = history_new(MAX(keep, (int)(LONGEST_WINDOW * (float)rate) + 1));
    ear->rate = rate;
    ear->rumble = filter_make(RUMBLE_HZ / rate);
    ear->since_clip = ear->since_onset = 1;
    return ear;
}

void ear_free(Ear *ear)
{
    if (ear)
        free(ear->history.samples);
    free(ear);
}

static float tame(float sample)
{
    return isfinite(sample) ? clamp(sample, -4, 4) : 0;
}

static void take_in(Ear *ear, const float *input, int frames, float wanted_gain)
{
    float seconds = (float)frames / (float)ear->rate, raw_peak = 0, peak = 0;
    if (!ear->started) {
        ear->started = true;
        ear->gain = wanted_gain;
        ear->rumble.low = tame(input[0]); /* an offset that was always there is no thump */
    }
    ear->gain = lerp(ear->gain, wanted_gain, approach(seconds, 0.01f));
    for (int i = 0; i < frames; i++) {
        float raw = tame(input[i]), clean = filter_step(&ear->rumble, raw).high;
        raw_peak = MAX(raw_peak, fabsf(raw));
        peak = MAX(peak, fabsf(clean));
        history_add(&ear->history, clean * ear->gain);
    }
    Hearing *hearing = &ear->hearing;
    bool clips = raw_peak * MAX(ear->gain, 1) >= FULL_SCALE;
    ear->since_clip = clips ? 0 : ear->since_clip + seconds;
    hearing->clipped = ear->since_clip < 1;
    hearing->peak = MAX(peak * ear->gain, hearing->peak * db_to_gain(-20 * seconds));
    hearing->silent_seconds = peak > SILENCE ? 0 : hearing->silent_seconds + seconds;
}

static float recent_level(const Ear *ear, float seconds)
{
    int count = (int)lrintf(MIN(seconds, LONGEST_WINDOW) * (float)ear->rate);
    return sqrtf(mean_square(history_end(&ear->history) - count, count));
}

/* Returns the gate's gain, which tapers toward the closing level so that tails fade out. */
static float run_gate(Ear *ear, float level, const float *values, float seconds)
{
    float opening = db_to_gain(values[PARAM_GATE]);
    float closing = db_to_gain(values[PARAM_GATE] - values[PARAM_GATE_HYSTERESIS]);
    ear->since_loud = level > closing ? 0 : ear->since_loud + seconds;
    bool *open = &ear->hearing.open;
    *open = level > opening || (*open && ear->since_loud < GATE_HOLD);
    if (!*open)
        return 0;
    return level >= opening ? 1
                            : 0.5f + 0.5f * clamp((level - closing) / (opening - closing), 0, 1);
}

void ear_process(Ear *ear, const float *input, int frames, const float *values, float hz)
{
    float seconds = (float)frames / (float)ear->rate;
    take_in(ear, input, frames, db_to_gain(values[PARAM_INPUT_GAIN]));
    /* Over whole periods the level has no ripple, which would be heard as a buzz. */
    float level = recent_level(ear, hz > 0 ? ceilf(PITCHED_WINDOW * hz) / hz : NOISE_WINDOW);
    float steady = ear->hearing.level = recent_level(ear, GATE_WINDOW);
    float target = level * run_gate(ear, steady, values, seconds);

    float time_constant = target > ear->level ? 0.0006f : 0.0012f;
    ear->level = lerp(ear->level, target, approach(seconds, time_constant));
    if (!ear->hearing.open && ear->level < 1e-6f)
        ear->level = 0;

    ear->onset = ear->hearing.open && steady > 2.5f * ear->background && ear->since_onset > 0.06f;
    ear->since_onset = ear->onset ? 0 : ear->since_onset + seconds;
    ear->background = lerp(ear->background, steady, approach(seconds, 0.015f));
}
