#include "runtime/voice_budget.h"

#include "base/numbers.h"
#include "engine/engine.h"

/* Loads, as shares of the callback's period. */
#define HEAVY_LOAD 0.85f  /* over this, a dropout is near */
#define TARGET_LOAD 0.65f /* voices are shed down to this */
#define LIGHT_LOAD 0.5f   /* under this, they are allowed back */

/* Each heavy callback adds 1 to the strain, and each light one takes off the relief. Voices are
 * shed only after several, since a lone late callback is the scheduler's doing. */
#define BREAKING_STRAIN 4
#define RELIEF 0.25f

#define LOAD_SMOOTHING_SECONDS 0.3f
#define RECOVERY_STEP_SECONDS 0.25f  /* of light load, for each rise of the limit by an eighth */
#define FADE_ALLOWANCE_SECONDS 0.01f /* shed voices cost as much as ever while they fade */

enum { FEWEST_VOICES = 2 };

void voice_budget_reset(VoiceBudget *budget)
{
    *budget = (VoiceBudget){.limit = ENGINE_MAX_VOICES};
}

static void shed(VoiceBudget *budget, float period, int voices)
{
    float affordable = (float)MIN(voices, budget->limit) * TARGET_LOAD / budget->least;
    if (voices > FEWEST_VOICES)
        budget->limit = MAX((int)affordable, FEWEST_VOICES);
    budget->strain = -FADE_ALLOWANCE_SECONDS / period;
}

void voice_budget_step(VoiceBudget *budget, float load, float period, int voices)
{
    budget->load = lerp(budget->load, load, MIN(period / LOAD_SMOOTHING_SECONDS, 1));
    if (load > HEAVY_LOAD) {
        budget->least = budget->strain > 0 ? MIN(budget->least, load) : load;
        if (++budget->strain >= BREAKING_STRAIN)
            shed(budget, period, voices);
    } else {
        budget->strain = MAX(budget->strain - RELIEF, 0);
    }

    budget->calm = load < HEAVY_LOAD && budget->load < LIGHT_LOAD ? budget->calm + period : 0;
    if (budget->calm >= RECOVERY_STEP_SECONDS) {
        budget->calm = 0;
        budget->limit = MIN(budget->limit + 1 + budget->limit / 8, ENGINE_MAX_VOICES);
    }
}
