#include "follow/tracker.h"

/* Confidence is the periodic share of the power. */
#define CLEAR_CONFIDENCE 0.85f /* a pitch this sure is believed in the shortest time */
#define FAINT_CONFIDENCE 0.6f  /* under this there is no pitch */
/* But among other players, a pitch that has been clear for so long is kept down to this. */
#define ESTABLISHED_SECONDS 0.1f
#define KEPT_CONFIDENCE 0.5f

/* A new pitch must last for a while before it is played. Longer means fewer wrong notes, and more
 * delay. */
#define LEAST_PROOF_SECONDS 0.0035f
#define RINGING_SECONDS 0.006f /* the part of a low voice's period in which no formant rings */
#define OVERLAP_SECONDS 0.04f  /* added for a leap of an octave while the old note still fits */
#define OCTAVE_LEAP_SEMITONES 11
#define SAME_NOTE_SEMITONES 0.6f /* the most that one note moves between two analyses */

/* Seconds over which a sound must go on repeating; see yin_best. More to begin a pitch keeps "h"
 * and "k" from beeping, and less to go on with one keeps up with speech. */
#define FIRST_PERSISTENCE 0.004f
#define PERSISTENCE 0.002f
/* Where consonants ring, a first pitch needs this much more proof, times its doubt. */
#define HISS_SECONDS 0.08f
#define LOWEST_HISS_HZ 230

/* Another player's note may join the performer's in a lower period. So while the old note fits this
 * well, a leap down waits, unless it leaves no more than a share of the old note's doubt. */
#define HELD_CONFIDENCE 0.75f
#define BLEED_LEAP_SEMITONES 6
#define BLEED_SECONDS 0.5f
#define CLEAN_LEAP_RATIO 0.1f

/* The time constant of a slide is the first, plus the second times the squared doubt. */
#define SLIDE_SECONDS 0.001f
#define DOUBTFUL_SLIDE_SECONDS 0.2f

/* When the pitch is lost, the old note holds this long, to bridge the gap to the next. */
#define BRIDGE_SECONDS 0.04f
/* It ends sooner for an "s", with this share of its power over 3 kHz, and just after an onset. */
#define SIBILANT_TREBLE_SHARE 0.7f
#define FRESH_ONSET_SECONDS 0.01f

#define MOST_HUSH 0.4f /* of the level; see Tracker.hush */
#define HUSH_SMOOTHING_SECONDS 0.003f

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

/* Times how long the likeliest pitch has lasted. A faint one gathers that time more slowly. */
static void weigh_candidate(Tracker *tracker, PitchEstimate best, float seconds)
{
    float weight =
        clamp((best.confidence - FAINT_CONFIDENCE) / (CLEAR_CONFIDENCE - FAINT_CONFIDENCE), 0, 1);
    float note = weight > 0 ? (float)hz_to_note(best.hz) : 0;
    bool same = weight > 0 && fabsf(note - tracker->candidate) < SAME_NOTE_SEMITONES;
    tracker->candidate_seconds = same ? tracker->candidate_seconds + weight * seconds : 0;
    tracker->candidate = note;
}

/* How long the candidate must last, in seconds. */
static float proof_needed(const Tracker *tracker, PitchEstimate best, PitchEstimate old)
{
    float proof = MAX(LEAST_PROOF_SECONDS, 1 / (float)note_to_hz(tracker->candidate));
    if (!tracker->voiced)
        return proof + (best.hz > LOWEST_HISS_HZ ? HISS_SECONDS * (1 - best.confidence) : 0);
    /* Between two pulses of a low voice, a formant's ringing passes for a pitch. */
    proof = MAX(proof, 1 / tracker_hz(tracker) - RINGING_SECONDS);
    float leap = tracker->candidate - tracker->note;
    if (leap < -BLEED_LEAP_SEMITONES && old.confidence > HELD_CONFIDENCE &&
        1 - best.confidence > CLEAN_LEAP_RATIO * (1 - old.confidence))
        return proof + BLEED_SECONDS;
    if (old.confidence < FAINT_CONFIDENCE || fabsf(leap) < OCTAVE_LEAP_SEMITONES)
        return proof;
    /* The old note still fits. Overlapping notes share a lower period that nobody played, and a
     * fundamental may drop out for a moment, so only a clean leap upward is believed at once. */
    return proof + OVERLAP_SECONDS *
                       (leap < 0 ? 1 : MIN(1, (1 - best.confidence) / (1 - CLEAR_CONFIDENCE)));
}

static void decide(Tracker *tracker, PitchEstimate best, float seconds)
{
    PitchEstimate old = {0};
    if (tracker->voiced)
        old = yin_near(tracker->yin, tracker_hz(tracker), PERSISTENCE);
    bool elsewhere =
        !tracker->voiced || fabsf(tracker->candidate - tracker->note) > SAME_NOTE_SEMITONES;
    if (elsewhere && tracker->candidate_seconds >= proof_needed(tracker, best, old)) {
        tracker->voiced = true;
        tracker->note = tracker->candidate;
        tracker->lost_seconds = 0;
        tracker->confidence = best.confidence;
    } else if (old.confidence > (tracker->clear_seconds > ESTABLISHED_SECONDS ? KEPT_CONFIDENCE
                                                                              : FAINT_CONFIDENCE)) {
        /* The less clear the pitch, the more of its movement is error. */
        float doubt = 1 - old.confidence,
              time_constant = SLIDE_SECONDS + DOUBTFUL_SLIDE_SECONDS * doubt * doubt;
        tracker->note =
            lerp(tracker->note, (float)hz_to_note(old.hz), approach(seconds, time_constant));
        tracker->lost_seconds = 0;
        tracker->confidence = old.confidence;
    } else {
        tracker->lost_seconds += seconds;
        tracker->confidence = best.confidence;
        bool sibilant = yin_treble(tracker->yin) > SIBILANT_TREBLE_SHARE &&
                        tracker->lost_seconds > LEAST_PROOF_SECONDS;
        if (sibilant || tracker->since_onset < FRESH_ONSET_SECONDS ||
            tracker->lost_seconds > BRIDGE_SECONDS)
            tracker->voiced = false;
    }
}

void tracker_process(Tracker *tracker, const InputGate *input_gate, int frames)
{
    float seconds =
        yin_process(tracker->yin, sample_history_end(&input_gate->history) - frames, frames);
    tracker->since_onset = input_gate->onset ? 0 : tracker->since_onset + seconds;
    PitchEstimate best = {0};
    if (seconds > 0) {
        best = yin_best(tracker->yin, tracker->voiced ? PERSISTENCE : FIRST_PERSISTENCE);
        tracker->clear_hz = best.confidence > CLEAR_CONFIDENCE ? best.hz : 0;
    }
    if (!input_gate->over_gate) {
        /* Keep the pitch while the last note fades, and let no hum become a candidate. */
        tracker->voiced = tracker->voiced && input_gate->level > 0;
        tracker->confidence = tracker->candidate_seconds = 0;
    } else if (seconds > 0) {
        weigh_candidate(tracker, best, seconds);
        decide(tracker, best, seconds);
    }
    if (!tracker->voiced)
        tracker->clear_seconds = 0;
    else if (tracker->confidence > CLEAR_CONFIDENCE)
        tracker->clear_seconds += seconds;
    /* While a pitch is likely but not yet proved, turn down the noise that plays in its place. Not
     * if the level is already falling: that is a drum, and the noise is all there will be. */
    float doubt = tracker->voiced || input_gate->level < input_gate->status.level
                      ? 0
                      : clamp((tracker->confidence - FAINT_CONFIDENCE) /
                                  (CLEAR_CONFIDENCE - FAINT_CONFIDENCE),
                              0, 1);
    tracker->hush =
        lerp(tracker->hush, MOST_HUSH * doubt, approach(seconds, HUSH_SMOOTHING_SECONDS));
}
