#include "follow/input_gate.h"

#include "engine/params.h"

#define RUMBLE_HZ 25.0     /* the high-pass filter's cut-off, which costs a low E 0.6 dB */
#define FULL_SCALE 0.999f  /* a sample this large counts as clipped */
#define LOUDEST_SAMPLE 4   /* 12 dB over full scale; larger ones are cut */
#define SILENCE 3.2e-5f    /* -90 dBFS: a peak under this means a muted or missing source */
#define CLOSED_LEVEL 1e-6f /* -120 dBFS: under this, a closed gate's level is set to exactly 0 */
#define GAIN_SMOOTHING_SECONDS 0.01f
#define CLIP_HOLD_SECONDS 1
#define METER_FALL_DB_PER_SECOND 20

#define GATE_WINDOW_SECONDS 0.02f /* a whole cycle of mains hum, so that hum reads as steady */
#define GATE_HOLD_SECONDS 0.02f   /* under the closing level, before the gate closes */

/* Room noise can have a pitch: mains hum, a fan, and for a moment now and then, rumble. */
#define HUM_TOLERANCE 0.008f /* of its frequency: 14 cents, and the nearest notes are 35 away */
#define LOUDEST_HUM 0.02f    /* -34 dBFS */
#define RUMBLING_HZ 70

/* The windows of the played level. Shorter ones follow an attack sooner, but are rougher. */
#define PITCHED_WINDOW_SECONDS 0.006f
#define NOISE_WINDOW_SECONDS 0.002f
#define LONGEST_WINDOW_SECONDS 0.03f
/* Time constants of that level, which remove the steps between blocks. */
#define ATTACK_SECONDS 0.0006f
#define RELEASE_SECONDS 0.0012f

/* An onset is a level this many times (8 dB) over its own recent average. */
#define ONSET_RATIO 2.5f
#define BACKGROUND_SECONDS 0.015f /* that average's time constant */
#define ONSET_GAP_SECONDS 0.06f   /* the least time between onsets, so that an attack counts once */

InputGate *input_gate_new(int rate, int keep)
{
    InputGate *input_gate = NEW(InputGate, 1);
    input_gate->history =
        sample_history_new(MAX(keep, (int)(LONGEST_WINDOW_SECONDS * (float)rate) + 1));
    input_gate->rate = rate;
    input_gate->rumble = filter_make(RUMBLE_HZ / rate);
    input_gate->since_clip = input_gate->since_onset = CLIP_HOLD_SECONDS;
    return input_gate;
}

void input_gate_free(InputGate *input_gate)
{
    if (input_gate)
        free(input_gate->history.samples);
    free(input_gate);
}

static float limit_sample(float sample)
{
    return isfinite(sample) ? clamp(sample, -LOUDEST_SAMPLE, LOUDEST_SAMPLE) : 0;
}

static void take_in(InputGate *input_gate, const float *input, int frames, float wanted_gain)
{
    float seconds = (float)frames / (float)input_gate->rate, raw_peak = 0, peak = 0;
    if (!input_gate->started) {
        input_gate->started = true;
        input_gate->gain = wanted_gain;
        /* Start the filter at the DC offset, or the offset would come through as a thump. */
        input_gate->rumble.low = limit_sample(input[0]);
    }
    input_gate->gain =
        lerp(input_gate->gain, wanted_gain, approach(seconds, GAIN_SMOOTHING_SECONDS));
    for (int i = 0; i < frames; i++) {
        float raw = limit_sample(input[i]), clean = filter_step(&input_gate->rumble, raw).high;
        raw_peak = MAX(raw_peak, fabsf(raw));
        peak = MAX(peak, fabsf(clean));
        sample_history_add(&input_gate->history, clean * input_gate->gain);
    }
    InputStatus *status = &input_gate->status;
    bool clips = raw_peak * MAX(input_gate->gain, 1) >= FULL_SCALE;
    input_gate->since_clip = clips ? 0 : input_gate->since_clip + seconds;
    status->clipped = input_gate->since_clip < CLIP_HOLD_SECONDS;
    status->peak = MAX(peak * input_gate->gain,
                       status->peak * db_to_gain(-METER_FALL_DB_PER_SECOND * seconds));
    status->silent_seconds = peak > SILENCE ? 0 : status->silent_seconds + seconds;
}

static float recent_level(const InputGate *input_gate, float seconds)
{
    int count = (int)lrintf(MIN(seconds, LONGEST_WINDOW_SECONDS) * (float)input_gate->rate);
    return sqrtf(mean_square(sample_history_end(&input_gate->history) - count, count));
}

/* Whether a gate with hysteresis and a hold is open, given whether it was. */
static bool passes(bool was_open, float level, float opening, float closing, float *since_loud,
                   float seconds)
{
    *since_loud = level > closing ? 0 : *since_loud + seconds;
    return level > opening || (was_open && *since_loud < GATE_HOLD_SECONDS);
}

static bool is_mains(float hz)
{
    return MIN(fabsf(hz / 50 - 1), fabsf(hz / 60 - 1)) < HUM_TOLERANCE;
}

/* A rectifier or a transformer buzzes at twice the mains' frequency, which is in a singer's range.
 */
static Heard kind_of(float hz, bool is_clear, float level)
{
    if (hz == 0)
        return HEARD_NOISE;
    if (level >= LOUDEST_HUM)
        return HEARD_NOTE;
    if (is_mains(hz))
        return HEARD_HUM;
    return is_clear && !is_mains(hz / 2) ? HEARD_NOTE : HEARD_DOUBTFUL;
}

/* A note passes however little it rises over the room's noise. If that has a pitch of its own, the
 * note must first have lasted. */
static bool is_note(const InputGate *input_gate, Heard heard, float hz)
{
    if (input_gate->floor.is_tonal)
        return heard == HEARD_NOTE && noise_floor_hears_note(&input_gate->floor);
    return input_gate->over_floor ? heard >= HEARD_DOUBTFUL
                                  : heard == HEARD_NOTE && hz > RUMBLING_HZ;
}

/* Returns the gate's gain, which tapers toward the closing level so that tails fade out. */
static float run_gate(InputGate *input_gate, const float *values, float hz, float clear_hz,
                      float seconds)
{
    InputStatus *status = &input_gate->status;
    NoiseFloor *floor = &input_gate->floor;
    float level = status->level, opening = db_to_gain(values[PARAM_GATE]);
    float closing = db_to_gain(values[PARAM_GATE] - values[PARAM_GATE_HYSTERESIS]);
    Heard heard = kind_of(hz > 0 || input_gate->over_gate ? hz : clear_hz, clear_hz > 0, level);
    noise_floor_process(floor, level, heard, opening, seconds);
    input_gate->over_gate =
        passes(input_gate->over_gate, level, opening, closing, &input_gate->since_loud, seconds);
    input_gate->over_floor =
        passes(input_gate->over_floor, hz > 0 && is_note(input_gate, heard, hz) ? INFINITY : level,
               floor->opening, floor->closing, &input_gate->since_over_floor, seconds);
    bool learns = values[PARAM_GATE_LEARN] != 0;
    status->floor = learns ? floor->opening : 0;
    status->too_quiet = floor->too_quiet;
    status->open = input_gate->over_gate && (input_gate->over_floor || !learns);
    if (!status->open)
        return 0;
    return level >= opening ? 1
                            : 0.5f + 0.5f * clamp((level - closing) / (opening - closing), 0, 1);
}

void input_gate_process(InputGate *input_gate, const float *input, int frames, const float *values,
                        float hz, float clear_hz)
{
    float seconds = (float)frames / (float)input_gate->rate;
    take_in(input_gate, input, frames, db_to_gain(values[PARAM_INPUT_GAIN]));
    /* Measure over whole periods: any other window leaves a ripple, which is heard as a buzz. */
    float level = recent_level(input_gate, hz > 0 ? ceilf(PITCHED_WINDOW_SECONDS * hz) / hz
                                                  : NOISE_WINDOW_SECONDS);
    float steady = input_gate->status.level = recent_level(input_gate, GATE_WINDOW_SECONDS);
    float target = level * run_gate(input_gate, values, hz, clear_hz, seconds);

    float time_constant = target > input_gate->level ? ATTACK_SECONDS : RELEASE_SECONDS;
    input_gate->level = lerp(input_gate->level, target, approach(seconds, time_constant));
    if (!input_gate->status.open && input_gate->level < CLOSED_LEVEL)
        input_gate->level = 0;

    input_gate->onset = input_gate->status.open && steady > ONSET_RATIO * input_gate->background &&
                        input_gate->since_onset > ONSET_GAP_SECONDS;
    input_gate->since_onset = input_gate->onset ? 0 : input_gate->since_onset + seconds;
    input_gate->background =
        lerp(input_gate->background, steady, approach(seconds, BACKGROUND_SECONDS));
}
