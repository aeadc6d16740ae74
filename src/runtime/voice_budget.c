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

void governor_reset(Governor *governor)
{
    *governor = (Governor){.limit = ENGINE_MAX_VOICES};
}

static void shed(Governor *governor, float period, int voices)
{
    float affordable = (float)MIN(voices, governor->limit) * AIM / governor->least;
    if (voices > FEWEST_VOICES)
        governor->limit = MAX((int)affordable, FEWEST_VOICES);
    governor->strain = -FADE_ALLOWANCE / period;
}

void governor_step(Governor *governor, float load, float period, int voices)
{
    governor->load = lerp(governor->load, load, MIN(period / LOAD_SMOOTHING, 1));
    if (load > HEAVY) {
        governor->least = governor->strain > 0 ? MIN(governor->least, load) : load;
        if (++governor->strain >= BREAKING_STRAIN)
            shed(governor, period, voices);
    } else {
        governor->strain = MAX(governor->strain - RELIEF, 0);
    }

    governor->calm = load < HEAVY && governor->load < ROOMY ? governor->calm + period : 0;
    if (governor->calm >= RECOVERY_STEP) {
        governor->calm = 0;
        governor->limit = MIN(governor->limit + 1 + governor->limit / 8, ENGINE_MAX_VOICES);
    }
}
