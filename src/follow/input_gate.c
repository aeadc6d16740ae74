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

InputGate *input_gate_new(int rate, int keep)
{
    InputGate *input_gate = NEW(InputGate, 1);
    input_gate->history = sample_history_new(MAX(keep, (int)(LONGEST_WINDOW * (float)rate) + 1));
    input_gate->rate = rate;
    input_gate->rumble = filter_make(RUMBLE_HZ / rate);
    input_gate->since_clip = input_gate->since_onset = 1;
    return input_gate;
}

void input_gate_free(InputGate *input_gate)
{
    if (input_gate)
        free(input_gate->history.samples);
    free(input_gate);
}

static float tame(float sample)
{
    return isfinite(sample) ? clamp(sample, -4, 4) : 0;
}

static void take_in(InputGate *input_gate, const float *input, int frames, float wanted_gain)
{
    float seconds = (float)frames / (float)input_gate->rate, raw_peak = 0, peak = 0;
    if (!input_gate->started) {
        input_gate->started = true;
        input_gate->gain = wanted_gain;
        input_gate->rumble.low = tame(input[0]); /* an offset that was always there is no thump */
    }
    input_gate->gain = lerp(input_gate->gain, wanted_gain, approach(seconds, 0.01f));
    for (int i = 0; i < frames; i++) {
        float raw = tame(input[i]), clean = filter_step(&input_gate->rumble, raw).high;
        raw_peak = MAX(raw_peak, fabsf(raw));
        peak = MAX(peak, fabsf(clean));
        sample_history_add(&input_gate->history, clean * input_gate->gain);
    }
    InputStatus *status = &input_gate->status;
    bool clips = raw_peak * MAX(input_gate->gain, 1) >= FULL_SCALE;
    input_gate->since_clip = clips ? 0 : input_gate->since_clip + seconds;
    status->clipped = input_gate->since_clip < 1;
    status->peak = MAX(peak * input_gate->gain, status->peak * db_to_gain(-20 * seconds));
    status->silent_seconds = peak > SILENCE ? 0 : status->silent_seconds + seconds;
}

static float recent_level(const InputGate *input_gate, float seconds)
{
    int count = (int)lrintf(MIN(seconds, LONGEST_WINDOW) * (float)input_gate->rate);
    return sqrtf(mean_square(sample_history_end(&input_gate->history) - count, count));
}

/* Returns the gate's gain, which tapers toward the closing level so that tails fade out. */
static float run_gate(InputGate *input_gate, float level, const float *values, float seconds)
{
    float opening = db_to_gain(values[PARAM_GATE]);
    float closing = db_to_gain(values[PARAM_GATE] - values[PARAM_GATE_HYSTERESIS]);
    input_gate->since_loud = level > closing ? 0 : input_gate->since_loud + seconds;
    bool *open = &input_gate->status.open;
    *open = level > opening || (*open && input_gate->since_loud < GATE_HOLD);
    if (!*open)
        return 0;
    return level >= opening ? 1
                            : 0.5f + 0.5f * clamp((level - closing) / (opening - closing), 0, 1);
}

void input_gate_process(InputGate *input_gate, const float *input, int frames, const float *values,
                        float hz)
{
    float seconds = (float)frames / (float)input_gate->rate;
    take_in(input_gate, input, frames, db_to_gain(values[PARAM_INPUT_GAIN]));
    /* Over whole periods the level has no ripple, which would be heard as a buzz. */
    float level = recent_level(input_gate, hz > 0 ? ceilf(PITCHED_WINDOW * hz) / hz : NOISE_WINDOW);
    float steady = input_gate->status.level = recent_level(input_gate, GATE_WINDOW);
    float target = level * run_gate(input_gate, steady, values, seconds);

    float time_constant = target > input_gate->level ? 0.0006f : 0.0012f;
    input_gate->level = lerp(input_gate->level, target, approach(seconds, time_constant));
    if (!input_gate->status.open && input_gate->level < 1e-6f)
        input_gate->level = 0;

    input_gate->onset = input_gate->status.open && steady > 2.5f * input_gate->background &&
                        input_gate->since_onset > 0.06f;
    input_gate->since_onset = input_gate->onset ? 0 : input_gate->since_onset + seconds;
    input_gate->background = lerp(input_gate->background, steady, approach(seconds, 0.015f));
}
