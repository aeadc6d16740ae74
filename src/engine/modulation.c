#include "engine/modulation.h"

#include "engine/note_value.h"

enum { SHAPE_SINE, SHAPE_TRIANGLE, SHAPE_SAW, SHAPE_SQUARE, SHAPE_STEPS, SHAPE_DRIFT };
enum { START_KEY, START_RANDOM, START_SHARED };
enum { LFO_PARAMS = PARAM_LFO2_RATE - PARAM_LFO1_RATE }; /* the rows that each LFO has */

/* Seconds. The envelope's first step is this long, so that an instant attack has peaked by the
 * note's first frame. */
#define SHORTEST_STEP 1e-3
#define MOST_CYCLES 0x1p24 /* after which a locked LFO's count starts again */

/* One that is locked and shared takes its phase from the song's position too. */
void lfos_advance(Lfo lfos[LFOS], const float *values, const MusicalTime *time, double seconds)
{
    for (int i = 0; i < LFOS; i++) {
        const float *own = values + i * LFO_PARAMS;
        if (own[PARAM_LFO1_SYNC] == 0) {
            lfos[i].cycles += seconds * own[PARAM_LFO1_RATE];
            continue;
        }
        double period = note_value_beats(own[PARAM_LFO1_SYNC]), beats = seconds * time->bpm / 60;
        double cycles = own[PARAM_LFO1_START] == START_SHARED ? (time->beats + beats) / period
                                                              : lfos[i].cycles + beats / period;
        /* A host's position may be anywhere, and is negative while it counts in. */
        lfos[i].cycles = cycles - MOST_CYCLES * floor(cycles / MOST_CYCLES);
    }
}

static float random_of_cycle(const Lfo *lfo, uint64_t cycle)
{
    return random_signed(&(Random){lfo->seed + cycle});
}

/* From -1 to 1. */
static float lfo_value(const Lfo *lfo, int shape)
{
    uint64_t cycle = (uint64_t)lfo->cycles;
    float x = (float)(lfo->cycles - (double)cycle);
    switch (shape) {
    case SHAPE_TRIANGLE:
        return x < 0.75f ? 1 - fabsf(4 * x - 1) : 4 * x - 4;
    case SHAPE_SAW:
        return 1 - 2 * x;
    case SHAPE_SQUARE:
        return x < 0.5f ? 1 : -1;
    case SHAPE_STEPS:
        return random_of_cycle(lfo, cycle);
    case SHAPE_DRIFT:
        return lerp(random_of_cycle(lfo, cycle), random_of_cycle(lfo, cycle + 1),
                    x * x * (3 - 2 * x));
    default:
        return sinf((float)TAU * x);
    }
}

void modulation_start(Modulation *modulation, const float *values, const Lfo shared[LFOS],
                      Random *random)
{
    *modulation = (Modulation){0};
    for (int i = 0; i < LFOS; i++) {
        int start = (int)values[PARAM_LFO1_START + i * LFO_PARAMS];
        Lfo own = {.seed = random_bits(random)};
        own.cycles = start == START_RANDOM ? random_uniform(random) : 0;
        modulation->lfos[i] = start == START_SHARED ? shared[i] : own;
    }
    envelope_enter(&modulation->envelope, ENVELOPE_ATTACK);
}

static float vibrato_semitones(Modulation *modulation, const float *now, float extra)
{
    float delay = now[PARAM_VIBRATO_DELAY];
    float grown = modulation->age < delay ? (float)modulation->age / delay : 1;
    float cents = modulation->vibrato_cents = now[PARAM_VIBRATO] * grown * grown + extra;
    return cents > 0 ? cents / 100 * sinf((float)(TAU * modulation->vibrato_cycles)) : 0;
}

/* Seconds of the path in a second. */
static double path_speed(const ParamSmoother *values, const MusicalTime *time)
{
    double beats = note_value_beats(values->now[PARAM_PATH_SYNC]);
    const LatentPath *path =
        values->morphing && !values->patch.path.count ? &values->target.path : &values->patch.path;
    if (beats == 0 || path->count == 0)
        return values->now[PARAM_PATH_SPEED];
    float loop = path->loop_end - path->loop_start;
    return (loop > 0 ? loop : path->points[path->count - 1].time) * time->bpm / (60 * beats);
}

void modulation_step(Modulation *modulation, const ParamSmoother *values, const MusicalTime *time,
                     double seconds, float vibrato, float sources[MOD_SOURCES],
                     float offsets[MOD_TARGETS])
{
    const float *now = values->now;
    modulation->age += seconds;
    modulation->path_time += seconds * path_speed(values, time);
    modulation->vibrato_cycles += seconds * now[PARAM_VIBRATO_RATE];
    modulation->vibrato_cycles -= (int)modulation->vibrato_cycles;
    lfos_advance(modulation->lfos, now, time, seconds);
    for (int i = 0; i < LFOS; i++)
        sources[MOD_LFO1 + i] =
            lfo_value(&modulation->lfos[i], (int)now[PARAM_LFO1_SHAPE + i * LFO_PARAMS]);
    EnvelopeRates rates = envelope_rates(now + PARAM_ENV_ATTACK, MAX(seconds, SHORTEST_STEP));
    envelope_run(&modulation->envelope, &rates, &sources[MOD_ENV], 1);

    routes_apply(&values->routes, sources, offsets);
    offsets[MOD_PITCH] += vibrato_semitones(modulation, now, vibrato);
}

/* Adds `amount` of the path's latents and level at `time`, going back and forth within its loop. */
void path_add_offsets(const LatentPath *path, double time, float amount, float offsets[MOD_TARGETS])
{
    if (path->count < 1 || amount == 0)
        return;
    double loop = path->loop_end - path->loop_start;
    if (loop > 0 && time > path->loop_end)
        time = path->loop_start + fabs(fmod(time - path->loop_end, 2 * loop) - loop);

    int low = 0, high = path->count - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(path->points[middle].time <= time ? &low : &high) = middle;
    }
    const PathPoint *a = &path->points[low], *b = &path->points[high];
    float x = b->time > a->time ? clamp((float)(time - a->time) / (b->time - a->time), 0, 1) : 0;
    for (int i = 0; i < KNOBS; i++)
        offsets[MOD_LATENT1 + i] += amount * (lerp(a->knobs[i], b->knobs[i], x) - 0.5f);
    offsets[MOD_GAIN] += amount * lerp(a->level, b->level, x);
}

static bool has_level(const LatentPath *path, float amount)
{
    return amount > 0 && path->count > 0 &&
           (path->points[0].level != 0 || path->points[path->count - 1].level != 0);
}

void modulation_add_path(Modulation *modulation, const ParamSmoother *values,
                         float offsets[MOD_TARGETS])
{
    float amount = values->now[PARAM_PATH_AMOUNT],
          morph = values->morphing ? values->now[PARAM_MORPH] : 0;
    path_add_offsets(&values->patch.path, modulation->path_time, amount * (1 - morph), offsets);
    path_add_offsets(&values->target.path, modulation->path_time, amount * morph, offsets);
    modulation->path_has_level = has_level(&values->patch.path, amount * (1 - morph)) ||
                                 has_level(&values->target.path, amount * morph);
}
