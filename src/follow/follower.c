#include "follow/follower.h"

#include <string.h>

#include "engine/params.h"
#include "follow/beatbox.h"
#include "follow/feedback.h"
#include "follow/mapper.h"
#include "follow/model_spectrum.h"
#include "follow/notes.h"
#include "follow/tracker.h"
#include "follow/vowel.h"

#define RETUNE_INTERVAL_SECONDS 0.01f
#define CONSONANT_LEVEL 0.5f /* on a sustained instrument, at a follow_tint of 1 */
/* A beat must be this many times as loud as the echo of what has lately played. */
#define ECHO_MARGIN 1.5f
#define ECHO_SECONDS 0.05f /* after its delay, for that echo to fade */

struct Follower {
    GestureSource source;
    int rate;
    InputGate *input_gate;
    Tracker *tracker;
    Feedback *feedback;
    Mapper *mapper;
    VowelSteer *steer; /* for a model of whole notes */
    bool has_kit;
    Beatbox beatbox;
    float played_level; /* its recent peak */
    Notes notes;
    Match match, around; /* from the mapper, and from the vowel */
    Calibration calibration;
    KnobHistogram histogram;
    float since_retuned; /* seconds */
};

static void process_source(GestureSource *source, const float *input, const float *played,
                           int frames, const float *values, const Tuning *tuning, Gesture *gesture,
                           float *direct)
{
    follower_process((Follower *)source, input, played, frames, values, tuning, gesture, direct);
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
    int reach = mapper_reach(follower->mapper);
    if (model_has_notes(setup->model)) {
        follower->steer = vowel_steer_new(setup->model, setup->rate);
        reach = MAX(reach, vowel_steer_reach(follower->steer));
    }
    follower->has_kit = setup->model->kit;
    follower->beatbox = beatbox_make(setup->rate);
    follower->input_gate = input_gate_new(setup->rate, reach);
    follower->tracker = tracker_new(setup->rate);
    follower->feedback = feedback_new(setup->rate);
    follower->calibration = setup->calibration;
    for (int k = 0; k < KNOBS; k++)
        follower->match.knobs[k] = follower->around.knobs[k] = 0.5f;
    return follower;
}

void follower_free(Follower *follower)
{
    if (!follower)
        return;
    input_gate_free(follower->input_gate);
    tracker_free(follower->tracker);
    feedback_free(follower->feedback);
    vowel_steer_free(follower->steer);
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
    input_gate_process(follower->input_gate, input, frames, values, tracker_hz(tracker),
                       tracker->clear_hz);
    tracker_process(tracker, follower->input_gate, frames);
    if (!was_open || tracker->voiced != was_voiced) {
        mapper_restart(follower->mapper);
        if (follower->steer)
            vowel_steer_restart(follower->steer);
    }
    *status = follower->input_gate->status;
    status->hz = status->open ? tracker_hz(tracker) : 0;
    status->confidence = status->open ? tracker->confidence : 0;
}

/* Returns the gain that keeps the followed sound from feeding back. */
static float guard(Follower *follower, const float *played, int frames, const float *values,
                   Gesture *gesture)
{
    float forward = db_to_gain(values[PARAM_GAIN] + values[PARAM_VOLUME]), gain = 1;
    if (values[PARAM_FEEDBACK_GUARD] == 0 || values[PARAM_FOLLOW] == FOLLOW_OFF)
        gesture->path = (FeedbackPath){0};
    else
        gain = feedback_process(follower->feedback,
                                sample_history_end(&follower->input_gate->history) - frames, played,
                                frames, gesture_strikes(gesture) ? NAN : follower->tracker->note,
                                forward, &gesture->path);
    gesture->input.feedback = -gain_to_db(feedback_gain(&gesture->path, forward));
    return gain;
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

static void give_timbre(const Follower *follower, const Match *match, float stretch,
                        const float *values, Gesture *gesture)
{
    float depth = values[PARAM_FOLLOW_TINT];
    for (int k = 0; k < KNOBS; k++)
        gesture->knobs[k] =
            lerp(match->knobs[k], calibration_stretch(&follower->calibration, k, match->knobs[k]),
                 stretch);
    /* Consonants are told apart by their colour alone, so noise reaches its full tint sooner. */
    for (int b = 0; b < MODEL_NOISE_BANDS; b++) {
        gesture->tint[b] = depth * match->tint[b];
        gesture->noise_tint[b] = MIN(2 * depth, 1) * match->noise_tint[b];
    }
    gesture->noise = follower->tracker->voiced ? depth * depth * match->breath : 1;
    gesture->formant_note = match->formant_note;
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
        float knobs[KNOBS];
        for (int k = 0; k < KNOBS; k++)
            knobs[k] = gesture_latent(gesture, values, k);
        gesture->retune = -mapper_detune(follower->mapper, knobs);
        follower->since_retuned = 0;
    }
}

static GestureStyle style_of(Follower *follower, const float *values)
{
    if (values[PARAM_FOLLOW_INSTRUMENT] == 0 || mapper_fm(follower->mapper))
        return STYLE_TIMBRE;
    if (follower->has_kit && values[PARAM_DRUMS] != 0)
        return STYLE_DRUMS;
    return follower->steer ? vowel_steer_study(follower->steer, values) : STYLE_TIMBRE;
}

static void find_timbre(Follower *follower, int frames, const float *values, Gesture *gesture)
{
    const float *end = sample_history_end(&follower->input_gate->history);
    float seconds = (float)frames / (float)follower->rate, hz = gesture->input.hz;
    bool moves = values[PARAM_FOLLOW] != FOLLOW_OFF && gesture->input.open &&
                 values[PARAM_FOLLOW_FREEZE] == 0;
    if (gesture->style == STYLE_TIMBRE) {
        bool matched =
            moves && mapper_process(follower->mapper, end, frames, hz, values, &follower->match);
        calibrate(follower, values, seconds);
        give_timbre(follower, &follower->match, values[PARAM_FOLLOW_STRETCH], values, gesture);
        retune(follower, values, matched, seconds, gesture);
        return;
    }
    if (moves && gesture->style != STYLE_DRUMS)
        vowel_steer_process(follower->steer, end, frames, hz, values, &follower->around);
    give_timbre(follower, &follower->around, 0, values, gesture);
    gesture->retune = 0;
}

static void find_beats(Follower *follower, const float *played, int frames, const float *values,
                       Gesture *gesture)
{
    float fall =
        approach((float)frames / (float)follower->rate, gesture->path.delay + ECHO_SECONDS);
    follower->played_level =
        fmaxf(sqrtf(mean_square(played, frames)), follower->played_level * (1 - fall));
    float least = fmaxf(fmaxf(db_to_gain(values[PARAM_GATE]), gesture->input.floor),
                        ECHO_MARGIN * gesture->path.gain * follower->played_level);
    beatbox_process(&follower->beatbox, sample_history_end(&follower->input_gate->history) - frames,
                    frames, least, &gesture->latest);
}

void follower_process(Follower *follower, const float *input, const float *played, int frames,
                      const float *values, const Tuning *tuning, Gesture *gesture, float *direct)
{
    float seconds = (float)frames / (float)follower->rate;
    const Tracker *tracker = follower->tracker;
    hear(follower, input, frames, values, &gesture->input);
    float gain = guard(follower, played, frames, values, gesture);
    gesture->style = style_of(follower, values);
    find_timbre(follower, frames, values, gesture);
    gesture->note =
        tracker->voiced ? notes_shape(&follower->notes, tracker->note, values, tuning) : NOISE_NOTE;
    if (gesture->style == STYLE_DRUMS)
        find_beats(follower, played, frames, values, gesture);
    else
        notes_find(&follower->notes, gesture, values, tuning, seconds);
    gesture->latest.gain = gain;
    notes_send(&follower->notes, gesture, values, seconds);

    Fm *fm = mapper_fm(follower->mapper);
    bool solo = values[PARAM_FOLLOW] == FOLLOW_VOICE;
    float level = gain * follower->input_gate->level;
    gesture->level = fm && solo ? 0 : level * (1 - tracker->hush);
    gesture->force = 0;
    if (gesture->style == STYLE_SUSTAINED && tracker->voiced)
        gesture->force = notes_velocity(gesture->input.level);
    else if (gesture->style == STYLE_SUSTAINED && solo)
        gesture->level *= CONSONANT_LEVEL * values[PARAM_FOLLOW_TINT];
    if (fm)
        fm_play(fm, mapper_hop(follower->mapper, values), values[PARAM_FOLLOW_TRANSPOSE],
                solo ? level : 0, direct, frames);
}
