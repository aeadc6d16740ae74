#include "follow/follower.h"

#include <string.h>

#include "engine/params.h"
#include "follow/mapper.h"
#include "follow/model_spectrum.h"
#include "follow/notes.h"
#include "follow/tracker.h"

#define RETUNE_INTERVAL_SECONDS 0.01f

struct Follower {
    GestureSource source;
    int rate;
    InputGate *input_gate;
    Tracker *tracker;
    Mapper *mapper;
    Notes notes;
    Match match;
    Calibration calibration;
    KnobHistogram histogram;
    float since_retuned; /* seconds */
};

static void process_source(GestureSource *source, const float *input, int frames,
                           const float *values, const Tuning *tuning, Gesture *gesture,
                           float *direct)
{
    follower_process((Follower *)source, input, frames, values, tuning, gesture, direct);
}

GestureSource *follower_source(Follower *follower)
{
    return follower ? &follower->source : NULL;
}

Follower *follower_new(const FollowerSetup *setup)
{
    Follower *follower = NEW(Follower, 1);
    follower->source.process = process_source;
    follower->rate = setup->rate;
    follower->mapper = mapper_new(setup);
    follower->input_gate = input_gate_new(setup->rate, mapper_reach(follower->mapper));
    follower->tracker = tracker_new(setup->rate);
    follower->calibration = setup->calibration;
    for (int k = 0; k < KNOBS; k++)
        follower->match.knobs[k] = 0.5f;
    return follower;
}

void follower_free(Follower *follower)
{
    if (!follower)
        return;
    input_gate_free(follower->input_gate);
    tracker_free(follower->tracker);
    mapper_free(follower->mapper);
    free(follower);
}

bool follower_is_stale(const Follower *follower, const float *values)
{
    return mapper_is_stale(follower->mapper, values);
}

static void hear(Follower *follower, const float *input, int frames, const float *values,
                 InputStatus *status)
{
    Tracker *tracker = follower->tracker;
    bool was_voiced = tracker->voiced, was_open = follower->input_gate->status.open;
    input_gate_process(follower->input_gate, input, frames, values, tracker_hz(tracker));
    tracker_process(tracker, follower->input_gate, frames);
    if (!was_open || tracker->voiced != was_voiced)
        mapper_restart(follower->mapper);
    *status = follower->input_gate->status;
    status->hz = status->open ? tracker_hz(tracker) : 0;
    status->confidence = tracker->confidence;
}

static void calibrate(Follower *follower, const float *values, float seconds)
{
    KnobHistogram *histogram = &follower->histogram;
    if (values[PARAM_FOLLOW_CALIBRATE] == 0 && histogram->total > 0) {
        knob_histogram_calibrate(histogram, &follower->calibration);
        memset(histogram, 0, sizeof *histogram);
    } else if (values[PARAM_FOLLOW_CALIBRATE] != 0 && follower->input_gate->status.open) {
        knob_histogram_add(histogram, follower->match.knobs, seconds);
    }
}

static void give_timbre(const Follower *follower, const float *values, Gesture *gesture)
{
    const Match *match = &follower->match;
    float depth = values[PARAM_FOLLOW_TINT];
    for (int k = 0; k < KNOBS; k++)
        gesture->knobs[k] =
            lerp(match->knobs[k], calibration_stretch(&follower->calibration, k, match->knobs[k]),
                 values[PARAM_FOLLOW_STRETCH]);
    /* Consonants are told apart by their colour alone, so noise reaches its full tint sooner. */
    for (int b = 0; b < MODEL_NOISE_BANDS; b++) {
        gesture->tint[b] = depth * match->tint[b];
        gesture->noise_tint[b] = MIN(2 * depth, 1) * match->noise_tint[b];
    }
    gesture->noise = follower->tracker->voiced ? depth * depth * match->breath : 1;
    gesture->calibration = follower->calibration;
}

/* A spectral model's pitch moves with its latents, so the voice is transposed back. Finding by how
 * much costs a run of the decoder, so it is done for each new match, and otherwise seldom. */
static void retune(Follower *follower, const float *values, bool matched, float seconds,
                   Gesture *gesture)
{
    follower->since_retuned += seconds;
    if (!follower->tracker->voiced) {
        gesture->retune = 0;
    } else if (matched || follower->since_retuned > RETUNE_INTERVAL_SECONDS) {
        float played[KNOBS];
        for (int k = 0; k < KNOBS; k++)
            played[k] = gesture_latent(gesture, values, k);
        gesture->retune = -mapper_detune(follower->mapper, played);
        follower->since_retuned = 0;
    }
}

void follower_process(Follower *follower, const float *input, int frames, const float *values,
                      const Tuning *tuning, Gesture *gesture, float *direct)
{
    float seconds = (float)frames / (float)follower->rate;
    const InputGate *input_gate = follower->input_gate;
    hear(follower, input, frames, values, &gesture->input);
    FollowMode mode = (FollowMode)values[PARAM_FOLLOW];
    bool matched = mode != FOLLOW_OFF && gesture->input.open && values[PARAM_FOLLOW_FREEZE] == 0 &&
                   mapper_process(follower->mapper, sample_history_end(&input_gate->history),
                                  frames, gesture->input.hz, values, &follower->match);
    calibrate(follower, values, seconds);
    give_timbre(follower, values, gesture);
    gesture->note = follower->tracker->voiced
                        ? notes_shape(&follower->notes, follower->tracker->note, values, tuning)
                        : NOISE_NOTE;
    retune(follower, values, matched, seconds, gesture);
    notes_send(&follower->notes, gesture, input_gate->onset, values, seconds);

    Fm *fm = mapper_fm(follower->mapper);
    gesture->level =
        fm && mode == FOLLOW_VOICE ? 0 : input_gate->level * (1 - follower->tracker->hush);
    if (fm)
        fm_play(fm, mapper_hop(follower->mapper, values), values[PARAM_FOLLOW_TRANSPOSE],
                mode == FOLLOW_VOICE ? input_gate->level : 0, direct, frames);
}
