#include "follow/tracker.h"

/* Confidences */
#define CLEAR 0.85f
#define FAINT 0.6f

/* Seconds */
#define LEAST_PROOF 0.0035f
#define RINGING 0.006f
#define OVERLAP 0.04f
#define BRIDGE 0.04f /* the longest muddle between two notes that is not played as noise */

#define HUSH 0.4f
#define SAME_NOTE 0.6f /* semitones from one analysis to the next */

Tracker *tracker_new(int rate)
{
    Tracker *tracker = NEW(Tracker, 1);
    tracker->yin = yin_new(rate);
    tracker->note = 60;
    return tracker;
}

void tracker_free(Tracker *tracker)
{
    if (tracker)
        yin_free(tracker->yin);
    free(tracker);
}

/* A faint pitch gathers its proof more slowly than a clear one. */
static void weigh_candidate(Tracker *tracker, PitchEstimate best, float seconds)
{
    float weight = clamp((best.confidence - FAINT) / (CLEAR - FAINT), 0, 1);
    float note = weight > 0 ? (float)hz_to_note(best.hz) : 0;
    bool same = weight > 0 && fabsf(note - tracker->candidate) < SAME_NOTE;
    tracker->candidate_seconds = same ? tracker->candidate_seconds + weight * seconds : 0;
    tracker->candidate = note;
}

/* How long the candidate must last, in seconds. */
static float proof_needed(const Tracker *tracker, PitchEstimate best, PitchEstimate old)
{
    float proof = MAX(LEAST_PROOF, 1 / (float)note_to_hz(tracker->candidate));
    if (!tracker->voiced)
        return proof;
    /* Between two pulses of a low voice, a formant's ringing passes for a pitch. */
    proof = MAX(proof, 1 / tracker_hz(tracker) - RINGING);
    float leap = tracker->candidate - tracker->note;
    if (old.confidence < FAINT || fabsf(leap) < 11)
        return proof;
    /* The old note still fits. Overlapping notes share a lower period that nobody played, and a
     * fundamental may drop out for a moment, so only a clean leap upward is believed at once. */
    return proof + OVERLAP * (leap < 0 ? 1 : MIN(1, (1 - best.confidence) / (1 - CLEAR)));
}

static void decide(Tracker *tracker, PitchEstimate best, float seconds)
{
    PitchEstimate old = {0};
    if (tracker->voiced)
        old = yin_near(tracker->yin, tracker_hz(tracker));
    bool elsewhere = !tracker->voiced || fabsf(tracker->candidate - tracker->note) > SAME_NOTE;
    if (elsewhere && tracker->candidate_seconds >= proof_needed(tracker, best, old)) {
        tracker->voiced = true;
        tracker->note = tracker->candidate;
        tracker->lost_seconds = 0;
        tracker->confidence = best.confidence;
    } else if (old.confidence > FAINT) {
        /* The less clear the pitch, the more of its movement is error. */
        float doubt = 1 - old.confidence, time_constant = 0.001f + 0.2f * doubt * doubt;
        tracker->note =
            lerp(tracker->note, (float)hz_to_note(old.hz), approach(seconds, time_constant));
        tracker->lost_seconds = 0;
        tracker->confidence = old.confidence;
    } else {
        tracker->lost_seconds += seconds;
        tracker->confidence = best.confidence;
        bool sibilant = yin_treble(tracker->yin) > 0.7f && tracker->lost_seconds > LEAST_PROOF;
        if (sibilant || tracker->since_onset < 0.01f || tracker->lost_seconds > BRIDGE)
            tracker->voiced = false;
    }
}

void tracker_process(Tracker *tracker, const InputGate *input_gate, int frames)
{
    float seconds =
        yin_process(tracker->yin, sample_history_end(&input_gate->history) - frames, frames);
    tracker->since_onset = input_gate->onset ? 0 : tracker->since_onset + seconds;
    if (!input_gate->status.open) {
        /* The last note fades as it was, and hum under the gate gets no head start. */
        tracker->voiced = tracker->voiced && input_gate->level > 0;
        tracker->confidence = tracker->candidate_seconds = 0;
    } else if (seconds > 0) {
        PitchEstimate best = yin_best(tracker->yin);
        weigh_candidate(tracker, best, seconds);
        decide(tracker, best, seconds);
    }
    /* A sound that is already dying away is a drum rather than a note. */
    float doubt = tracker->voiced || input_gate->level < input_gate->status.level
                      ? 0
                      : clamp((tracker->confidence - FAINT) / (CLEAR - FAINT), 0, 1);
    tracker->hush = lerp(tracker->hush, HUSH * doubt, approach(seconds, 0.003f));
}
