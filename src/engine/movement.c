#include "engine/movement.h"

#include "kernel/kernels.h"

/* Movement starts at a share of its depth, as strings and players do, and grows to all of it. */
#define FIRST_MOVEMENT 0.35f
#define MOST_DEVIATIONS 2.2f /* of a random value, so that no partial leaps out */
#define RATE_SPREAD 0.04f    /* RMS share by which one strike's vibrato differs from the next */
#define DEPTH_SPREAD 0.1f
#define FALL_IN_SECONDS 0.03f /* in which the vibrato takes the phase of a far deeper one */

enum { SPARES = MOVEMENT_RUN - NOTE_PARTIALS };

void chance_start(Chance *chance, Random *random, uint64_t seed)
{
    chance->random = random;
    Random own = {seed};
    for (int i = 0; i < COUNT(chance->normals); i++)
        chance->normals[i] = clamp(random_normal(&own), -MOST_DEVIATIONS, MOST_DEVIATIONS);
}

static int any_run(Chance *chance)
{
    return (int)random_below(chance->random, MOVEMENT_RANDOMS);
}

/* Glides last for uneven times, so that the movement has no rhythm. */
static void wander_step(Wander *wander, Chance *chance, float seconds, float period)
{
    wander->progress += seconds * wander->speed;
    if (wander->progress < 1)
        return;
    *wander = (Wander){wander->to, any_run(chance), fmodf(wander->progress, 1),
                       (1 + 0.3f * random_signed(chance->random)) / period};
}

static Wander wander_start(Chance *chance, float period)
{
    return (Wander){any_run(chance), any_run(chance), random_uniform(chance->random), 1 / period};
}

/* The weights are a cosine and a sine, which keeps the variance at 1 all the way. */
static void wander_values(const Wander *wander, const Chance *chance, float *values, int count)
{
    float x = wander->progress, angle = (float)M_PI_2 * x * x * (3 - 2 * x);
    const float *from = chance->normals + wander->from, *to = chance->normals + wander->to;
    kernels()->combine(values, (const float *[]){from, to, to},
                       (float[]){cosf(angle), sinf(angle), 0}, count, MOST_DEVIATIONS);
}

void movement_start(Movement *movement, Chance *chance)
{
    movement->age = 0;
    movement->slow = wander_start(chance, NOTE_SLOW_SECONDS);
    movement->fast = wander_start(chance, NOTE_FAST_SECONDS);
    movement->tremolo = wander_start(chance, 1);
    movement->vibrato_phase = random_uniform(chance->random);
}

/* The deeper the added vibrato is beside the learned one, the harder it pulls. */
static float phase_pull(const Vibrato *vibrato, float phase, float seconds)
{
    if (vibrato->added_cents <= 0)
        return 0;
    float weight = vibrato->added_cents / (vibrato->added_cents + vibrato->cents);
    float behind = vibrato->added_turns - phase;
    return (behind - roundf(behind)) * weight * MIN(seconds / FALL_IN_SECONDS, 1);
}

float movement_step(Movement *movement, Chance *chance, const NoteTraits *traits, float age,
                    float knot, const Vibrato *vibrato, float *strays, int count)
{
    float seconds = age - movement->age;
    movement->age = age;
    float slow[MOVEMENT_RUN], fast[MOVEMENT_RUN], tremolo[NOTE_PARTIALS];
    wander_step(&movement->slow, chance, seconds, NOTE_SLOW_SECONDS);
    wander_step(&movement->fast, chance, seconds, NOTE_FAST_SECONDS);
    wander_values(&movement->slow, chance, slow, SPARES + count);
    wander_values(&movement->fast, chance, fast, SPARES + count);

    /* The values before the partials' own vary the pitch, and the vibrato's speed and depth. */
    movement->vibrato_phase += seconds * vibrato->hz * (1 + RATE_SPREAD * slow[0]);
    movement->vibrato_phase += phase_pull(vibrato, movement->vibrato_phase, seconds);
    movement->vibrato_phase -= (float)(int)movement->vibrato_phase;
    float depth = 1 + DEPTH_SPREAD * slow[1];
    float sine = depth * sinf((float)TAU * movement->vibrato_phase);
    float cosine = depth * cosf((float)TAU * movement->vibrato_phase);

    /* Part of the tremolo is in step for all partials; for the rest each has its own phase. */
    float apart = vibrato->share * sqrtf(1 - traits->together * traits->together);
    const float *first = chance->normals + movement->tremolo.from;
    const float *second = chance->normals + movement->tremolo.to;
    kernels()->combine(tremolo, (const float *[]){first, second, second},
                       (float[]){apart * sine, apart * cosine, 0}, count, MOST_DEVIATIONS);
    float shared = (float)M_SQRT2 * traits->together * sine * vibrato->share;
    float grown = lerp(FIRST_MOVEMENT, 1, MIN(age / NOTE_MOVEMENT_SECONDS, 1));
    for (int p = 0; p < count; p++)
        strays[p] = grown * (traits->moves[MOVE_SLOW][p] * slow[SPARES + p] +
                             traits->moves[MOVE_FAST][p] * fast[SPARES + p] +
                             traits->moves[MOVE_TREMOLO][p] * (tremolo[p] + shared));
    return note_course_at(traits->bend, knot) + vibrato->cents * sine +
           vibrato->share * traits->drift * (float)M_SQRT1_2 * (slow[2] + fast[0]);
}
