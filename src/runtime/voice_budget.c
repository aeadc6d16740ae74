#include "runtime/voice_budget.h"

#include "base/numbers.h"
#include "engine/engine.h"

/* Shares of the period. */
#define HEAVY 0.85f
#define AIM 0.65f
#define ROOMY 0.5f

/* A lone late callback is the scheduler's doing, and fewer voices would not mend it. */
#define BREAKING_STRAIN 4
#define RELIEF 0.25f

/* Seconds. */
#define LOAD_SMOOTHING 0.3f
#define RECOVERY_STEP 0.25f
#define FADE_ALLOWANCE 0.01f /* shed voices cost as much as ever while they fade */

enum { FEWEST_VOICES = 2 };

void voice_budget_reset(VoiceBudget *budget)
{
    *budget = (VoiceBudget){.limit = ENGINE_MAX_VOICES};
}

static void shed(VoiceBudget *budget, float period, int voices)
{
    float affordable = (float)MIN(voices, budget->limit) * AIM / budget->least;
    if (voices > FEWEST_VOICES)
        budget->limit = MAX((int)affordable, FEWEST_VOICES);
    budget->strain = -FADE_ALLOWANCE / period;
}

void voice_budget_step(VoiceBudget *budget, float load, float period, int voices)
{
    budget->load = lerp(budget->load, load, MIN(period / LOAD_SMOOTHING, 1));
    if (load > HEAVY) {
        budget->least = budget->strain > 0 ? MIN(budget->least, load) : load;
        if (++budget->strain >= BREAKING_STRAIN)
            shed(budget, period, voices);
    } else {
        budget->strain = MAX(budget->strain - RELIEF, 0);
    }

    budget->calm = load < HEAVY && budget->load < ROOMY ? budget->calm + period : 0;
    if (budget->calm >= RECOVERY_STEP) {
        budget->calm = 0;
        budget->limit = MIN(budget->limit + 1 + budget->limit / 8, ENGINE_MAX_VOICES);
    }
}
