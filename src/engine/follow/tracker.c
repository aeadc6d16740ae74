#include "engine/follow/tracker.h"

/* Confidences */
#define TO_START 0.82f
#define TO_GO_ON 0.6f

/* Seconds */
#define LEAST_PROOF 0.005f
#define BRIDGE 0.04f /* the longest muddle between two notes that is not played as noise */

#define SAME_NOTE 0.6f /* semitones from one analysis to the next */

Tracker *tracker_new(int rate)
{
    Tracker *tracker = NEW(Tracker, 1);
    tracker->period = period_new(rate);
    tracker->note = 60;
    return tracker;
}

void tracker_free(Tracker *tracker)
{
    if (tracker)
        period_free(tracker->period);
    free(tracker);
}

static void weigh_candidate(Tracker *tracker, PitchEstimate best, float seconds)
{
    bool clear = best.confidence > TO_START;
    float note = clear ? (float)hz_to_note(best.hz) : 0;
    bool same = clear && fabsf(note - tracker->candidate) < SAME_NOTE;
    tracker->candidate_seconds = same ? tracker->candidate_seconds + seconds : 0;
    tracker->candidate = note;
}

/* How long the candidate must last. Within one period a formant's ringing can pass for a pitch,
 * so it must outlast a period. Where two notes overlap they share a lower period that nobody
 * played, so a leap down from a note that still sounds must outlast the overlap. */
static float proof_needed(const Tracker *tracker, float old_confidence)
{
    float lower = tracker->voiced ? MIN(tracker->note, tracker->candidate) : tracker->candidate;
    float proof = MAX(LEAST_PROOF, 1 / (float)note_to_hz(lower));
    if (tracker->voiced && tracker->candidate < tracker->note - 11 && old_confidence > TO_GO_ON)
        proof += 0.03f;
    return proof;
}

static void decide(Tracker *tracker, PitchEstimate best, float seconds)
{
    PitchEstimate old = {0};
    if (tracker->voiced)
        old = period_near(tracker->period, tracker_hz(tracker));
    bool elsewhere = !tracker->voiced || fabsf(tracker->candidate - tracker->note) > SAME_NOTE;
    if (elsewhere && tracker->candidate_seconds >= proof_needed(tracker, old.confidence)) {
        tracker->voiced = true;
        tracker->note = tracker->candidate;
        tracker->lost_seconds = 0;
        tracker->confidence = best.confidence;
    } else if (old.confidence > TO_GO_ON) {
        /* The less clear the pitch, the more of its movement is error. */
        float time_constant = 0.002f + 0.08f * (1 - old.confidence);
        tracker->note =
            lerp(tracker->note, (float)hz_to_note(old.hz), approach(seconds, time_constant));
        tracker->lost_seconds = 0;
        tracker->confidence = old.confidence;
    } else {
        tracker->lost_seconds += seconds;
        tracker->confidence = best.confidence;
        bool sibilant =
            period_treble(tracker->period) > 0.7f && tracker->lost_seconds > LEAST_PROOF;
        if (sibilant || tracker->since_onset < 0.01f || tracker->lost_seconds > BRIDGE)
            tracker->voiced = false;
    }
}

void tracker_process(Tracker *tracker, const Listener *listener, int frames)
{
    float seconds =
        period_process(tracker->period, history_end(&listener->history) - frames, frames);
    tracker->since_onset = listener->onset ? 0 : tracker->since_onset + seconds;
    if (!listener->hearing.open) {
        /* The last note fades as it was, and hum under the gate gets no head start. */
        tracker->voiced = tracker->voiced && listener->level > 0;
        tracker->confidence = tracker->candidate_seconds = 0;
    } else if (seconds > 0) {
        PitchEstimate best = period_best(tracker->period);
        weigh_candidate(tracker, best, seconds);
        decide(tracker, best, seconds);
    }
}
