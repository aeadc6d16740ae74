#include "engine/envelope.h"

/* Seconds. Anything quicker is heard as a click. */
#define LEAST_ATTACK 0.0005
#define LEAST_FALL 0.005
#define DEPTH 1e-3   /* -60 dB: how near their goal decay and release come in their stated time */
#define SETTLED 1e-5 /* a decay this near the sustain level jumps there, and then costs nothing */

double envelope_release_rate(double seconds, double step)
{
    return exp(log(DEPTH / (1 + DEPTH)) * step / fmax(seconds, LEAST_FALL));
}

EnvelopeRates envelope_rates(const float settings[4], double step)
{
    return (EnvelopeRates){
        .attack = step / fmax(settings[0], LEAST_ATTACK),
        .decay = exp(log(DEPTH) * step / fmax(settings[1], LEAST_FALL)),
        .sustain = settings[2],
        .release = envelope_release_rate(settings[3], step),
        .step = step,
    };
}

static inline double s_curve(double x)
{
    return x * x * (3 - 2 * x);
}

double envelope_attack_level(const EnvelopeRates *rates, double seconds)
{
    return s_curve(fmin(rates->attack * seconds / rates->step, 1));
}

void envelope_enter(Envelope *envelope, EnvelopeStage stage)
{
    *envelope = (Envelope){stage, .level = envelope->level, .from = envelope->level};
}

void envelope_join(Envelope *envelope, double level, double seconds, EnvelopeStage next)
{
    *envelope =
        (Envelope){ENVELOPE_JOIN, next, envelope->level, envelope->level, 0, level, seconds};
}

void envelope_fade(Envelope *envelope, double seconds)
{
    envelope_join(envelope, 0, seconds, ENVELOPE_IDLE);
    envelope->stage = ENVELOPE_FADE;
}

/* Moves along an S-curve, and enters the next stage at its end. */
static inline void ease(Envelope *envelope, double step, double target, EnvelopeStage next)
{
    double x = envelope->progress += step;
    envelope->level = envelope->from + (target - envelope->from) * s_curve(x);
    if (x >= 1)
        *envelope = (Envelope){next, .level = target, .from = target};
}

static inline void advance(Envelope *envelope, const EnvelopeRates *rates)
{
    switch (envelope->stage) {
    case ENVELOPE_ATTACK:
        ease(envelope, rates->attack, 1, ENVELOPE_DECAY);
        break;
    case ENVELOPE_DECAY:
        envelope->level = envelope->level * rates->decay + rates->sustain * (1 - rates->decay);
        break;
    case ENVELOPE_RELEASE: /* aims a little under zero, so as to arrive on time */
        envelope->level =
            envelope->level * rates->release - DEPTH * envelope->from * (1 - rates->release);
        if (envelope->level <= 0)
            *envelope = (Envelope){0};
        break;
    case ENVELOPE_JOIN:
    case ENVELOPE_FADE:
        ease(envelope, rates->step / envelope->seconds, envelope->goal, envelope->next);
        break;
    case ENVELOPE_IDLE:
        break;
    }
}

/* Closes on a goal by a factor each step, RUN steps side by side. Declines if the count does not
 * suit, or if the level would reach 0 on the way. */
static bool run_exponential(Envelope *envelope, double goal, double rate, float *levels, int count)
{
    enum { RUN = 8 };
    double square = rate * rate, fourth = square * square, stride = fourth * fourth;
    float first[] = {(float)rate, (float)square, (float)(square * rate), (float)fourth};
    double gap = envelope->level - goal;
    for (int i = 0; count % RUN == 0 && i < count; i += RUN, gap *= stride) {
        float near = (float)gap, far = (float)(gap * fourth);
        for (int k = 0; k < RUN / 2; k++) {
            levels[i + k] = (float)goal + near * first[k];
            levels[i + RUN / 2 + k] = (float)goal + far * first[k];
        }
    }
    if (count % RUN || goal + gap <= 0)
        return false;
    envelope->level = goal + gap;
    return true;
}

void envelope_run(Envelope *envelope, const EnvelopeRates *rates, float *levels, int count)
{
    Envelope now = *envelope; /* in registers */
    bool is_done = now.stage == ENVELOPE_RELEASE
                       ? run_exponential(&now, -DEPTH * now.from, rates->release, levels, count)
                       : now.stage == ENVELOPE_DECAY &&
                             run_exponential(&now, rates->sustain, rates->decay, levels, count);
    for (int i = 0; !is_done && i < count; i++) {
        advance(&now, rates);
        levels[i] = (float)now.level;
    }
    if (now.stage == ENVELOPE_DECAY && fabs(now.level - rates->sustain) < SETTLED)
        now.level = rates->sustain;
    *envelope = now;
}
