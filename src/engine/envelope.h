/* An attack, decay, sustain and release envelope. It steps once a sample for a voice's level and
 * once a frame for modulation. */
#pragma once

#include <stdbool.h>

#include "base/numbers.h"

/* The times, as factors for one step. */
typedef struct {
    double attack, decay, sustain, release, fade;
} EnvelopeRates;

/* `settings` holds attack, decay, sustain and release; `step` is in seconds too. */
EnvelopeRates envelope_rates(const float settings[4], double step);
double envelope_release_rate(double seconds, double step);

typedef enum {
    ENVELOPE_IDLE,
    ENVELOPE_ATTACK,
    ENVELOPE_DECAY,
    ENVELOPE_RELEASE,
    ENVELOPE_FADE
} EnvelopeStage;

/* Zeroed, it is idle. */
typedef struct {
    EnvelopeStage stage;
    double level;
    double from;     /* the level at which this stage began */
    double progress; /* through an attack or a fade, 0 to 1 */
} Envelope;

/* Every stage starts from the present level, so none can click. A fade takes 5 ms. */
void envelope_enter(Envelope *envelope, EnvelopeStage stage);

/* Writes the levels of the next `count` steps. */
void envelope_run(Envelope *envelope, const EnvelopeRates *rates, float *levels, int count);

static inline bool envelope_is_sustaining(const Envelope *envelope, const EnvelopeRates *rates)
{
    return envelope->stage == ENVELOPE_DECAY && envelope->level == rates->sustain;
}
