/* An attack, decay, sustain and release envelope. It steps once a sample for a voice's level and
 * once a frame for modulation. */
#pragma once

#include <stdbool.h>

#include "base/numbers.h"

#define ENVELOPE_FADE_SECONDS 0.005 /* the quickest fade that is not heard as a click */

/* The times, as factors for one step, and that step in seconds. */
typedef struct {
    double attack, decay, sustain, release, step;
} EnvelopeRates;

/* `settings` holds attack, decay, sustain and release; `step` is in seconds too. */
EnvelopeRates envelope_rates(const float settings[4], double step);
double envelope_release_rate(double seconds, double step);
/* The level of an attack from silence after so many seconds. */
double envelope_attack_level(const EnvelopeRates *rates, double seconds);

typedef enum {
    ENVELOPE_IDLE,
    ENVELOPE_JOIN, /* to the level of the note that it takes over from */
    ENVELOPE_ATTACK,
    ENVELOPE_DECAY,
    ENVELOPE_RELEASE,
    ENVELOPE_FADE
} EnvelopeStage;

/* Zeroed, it is idle. */
typedef struct {
    EnvelopeStage stage;
    EnvelopeStage next; /* after a join */
    double level;
    double from;          /* the level at which this stage began */
    double progress;      /* through a join, an attack or a fade, 0 to 1 */
    double goal, seconds; /* of a join or a fade */
} Envelope;

/* Every stage starts from the present level, so none can click. */
void envelope_enter(Envelope *envelope, EnvelopeStage stage);
void envelope_join(Envelope *envelope, double level, double seconds, EnvelopeStage next);
void envelope_fade(Envelope *envelope, double seconds);

/* Writes the levels of the next `count` steps. */
void envelope_run(Envelope *envelope, const EnvelopeRates *rates, float *levels, int count);

static inline bool envelope_is_rising(const Envelope *envelope)
{
    return envelope->stage == ENVELOPE_JOIN || envelope->stage == ENVELOPE_ATTACK;
}

/* The share of its level that a release has left so far; 1 in any other stage. */
static inline float envelope_share_left(const Envelope *envelope)
{
    return envelope->stage == ENVELOPE_RELEASE
               ? (float)(envelope->level / fmax(envelope->from, 1e-9))
               : 1;
}

static inline bool envelope_is_sustaining(const Envelope *envelope, const EnvelopeRates *rates)
{
    return envelope->stage == ENVELOPE_DECAY && envelope->level == rates->sustain;
}
