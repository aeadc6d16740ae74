#include "engine/unfold.h"

#include <string.h>

#include "kernel/kernels.h"

#define KNOT_RATIO 1.19f     /* of one decoded moment's time to the last one's */
#define NOTE_STEP 0.25f      /* semitones of bend after which the networks are asked again */
#define ATTACK_SECONDS 0.15f /* until then a knob changes the level with the rest of the attack */
#define ATTACK_ROOM_DB 6.0f  /* by which a carried level may pass the instrument's loudest */
#define ENDED_DB (-72.0f)
#define WEAKEST_DB (-80.0f)      /* of a partial that is drawn, from the note's loudest moment */
#define LEAST_DEPTH_DB 50.0f     /* but a quiet frame keeps this much under its own level */
#define STRONG_DB (-45.0f)       /* modes above this in their frame get lobes of their own */
#define MODE_GAP_FACTOR 1.4f     /* lobes may come closer than harmonics do, at -90 dB of overlap */
#define CLOSEST_MODES_HZ 47.0f   /* keeps frames to 8192 samples at 48 kHz */
#define WIDEST_SPACING_HZ 200.0f /* gives the lowest noise bands a few bins each */

/* While the force changes, the decoder runs this many seconds apart: often enough for a quick
 * swell, and no more often however fast the controller sends. */
#define SWELL_STEP 0.025f
#define FORCE_STEP 0.005f /* a change of force under one step of a controller is let pass */

/* Frames come this soon at first, then after a share of the note's age, up to a limit. */
#define FIRST_HOP 0.0015f
#define HOP_SHARE 0.3f
#define VIBRATO_HOP 0.012f
#define STEADY_HOP 0.024f

/* Movement starts at a share of its depth, as strings and players do, and grows to all of it. */
#define FIRST_MOVEMENT 0.35f
#define MOVEMENT_SECONDS 0.35f
#define MOST_DEVIATIONS 2.2f /* of a random value, so that no partial leaps out */
#define RATE_SPREAD 0.04f    /* RMS share by which one strike's vibrato differs from the next */
#define DEPTH_SPREAD 0.1f

void unfold_context_start(UnfoldContext *context, Random *random, MlpScratch *scratch, float top_hz,
                          uint64_t seed)
{
    context->random = random;
    context->scratch = scratch;
    context->top_hz = top_hz;
    Random own = {seed};
    for (int i = 0; i < COUNT(context->normals); i++)
        context->normals[i] = clamp(random_normal(&own), -MOST_DEVIATIONS, MOST_DEVIATIONS);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        context->band_widths[band] = model_noise_width(band);
}

static int any_run(UnfoldContext *context)
{
    return (int)random_below(context->random, UNFOLD_RANDOMS);
}

/* Glides last for uneven times, so that the movement has no rhythm. */
static void wander_step(Wander *wander, UnfoldContext *context, float seconds, float period)
{
    wander->progress += seconds * wander->speed;
    if (wander->progress < 1)
        return;
    *wander = (Wander){wander->to, any_run(context), fmodf(wander->progress, 1),
                       (1 + 0.3f * random_signed(context->random)) / period};
}

static Wander wander_start(UnfoldContext *context, float period)
{
    return (Wander){any_run(context), any_run(context), random_uniform(context->random),
                    1 / period};
}

/* The weights are a cosine and a sine, which keeps the variance at 1 all the way. */
static void wander_values(const Wander *wander, const UnfoldContext *context, float *values)
{
    float x = wander->progress, angle = (float)M_PI_2 * x * x * (3 - 2 * x);
    const float *from = context->normals + wander->from, *to = context->normals + wander->to;
    kernels()->combine(values, (const float *[]){from, to, to},
                       (float[]){cosf(angle), sinf(angle), 0}, UNFOLD_RUN, MOST_DEVIATIONS);
}

static void start(Unfolding *unfolding, UnfoldContext *context)
{
    unfolding->age = unfolding->carry = 0;
    unfolding->slow = wander_start(context, NOTE_SLOW_SECONDS);
    unfolding->fast = wander_start(context, NOTE_FAST_SECONDS);
    unfolding->tremolo = wander_start(context, 1);
    unfolding->vibrato_phase = random_uniform(context->random);
    memset(unfolding->hz, 0, sizeof unfolding->hz);
}

/* The time in the note's course at which a held note stops, if it would otherwise die away. */
static float stop_of(const Unfolding *unfolding, const Moment *moment)
{
    return moment->is_held && unfolding->traits.fade > 0 ? NOTE_STEADY_SECONDS : INFINITY;
}

static float time_of(const Unfolding *unfolding, const Moment *moment)
{
    return fminf(moment->age, stop_of(unfolding, moment));
}

/* Nothing that the player does after the blow changes a struck note. */
static bool takes_force(const Unfolding *unfolding, const Moment *moment)
{
    return moment->force > 0 && (moment->is_held || unfolding->traits.fade == 0);
}

/* The dB at which the traits put this moment. The voice applies the plain law of velocity. */
static float own_level(const Unfolding *unfolding, const Moment *moment)
{
    const NoteTraits *traits = &unfolding->traits;
    float dynamics = moment->is_blown && takes_force(unfolding, moment) ? 0 : moment->dynamics;
    return traits->loudness + note_level(traits, time_of(unfolding, moment)) +
           (traits->dynamics - 1) * dynamics * unfolding->velocity_db;
}

static bool is_new_question(const Unfolding *unfolding, const Moment *moment)
{
    bool changed = moment->is_new_model || !unfolding->started ||
                   fabsf(moment->note - unfolding->note) > NOTE_STEP ||
                   moment->velocity != unfolding->velocity;
    for (int i = 0; i < KNOBS; i++)
        changed |= moment->knobs[i] != unfolding->knobs[i];
    return changed;
}

/* Takes on new traits. Past its attack the note carries on from the level that it has reached,
 * along the new course. */
static void ask_traits(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                       const float *latents, const Moment *moment)
{
    bool carries = unfolding->started && moment->age > ATTACK_SECONDS;
    float before = carries ? own_level(unfolding, moment) + unfolding->carry : 0;
    memcpy(unfolding->knobs, moment->knobs, sizeof unfolding->knobs);
    unfolding->note = moment->note;
    unfolding->velocity = moment->velocity;
    unfolding->velocity_db = gain_to_db(velocity_gain(moment->velocity, 1));
    note_traits(model, latents, moment->note, moment->velocity, context->scratch,
                &unfolding->traits);
    note_ratios(&unfolding->traits, unfolding->ratios);
    unfolding->carry = carries ? before - own_level(unfolding, moment) : 0;
}

/* The distance that the frame must resolve: that of the harmonics, or of the closest strong mode
 * from any other strong partial. */
static float least_gap(const Unfolding *unfolding)
{
    float strong[NOTE_PARTIALS], nearest = 1;
    int count = 0, modes = 0;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        strong[count] = unfolding->ratios[p];
        count += unfolding->to.levels[p] > STRONG_DB;
        modes = p < NOTE_MODES ? count : modes;
    }
    for (int mode = 0; mode < modes; mode++) {
        nearest = MIN(strong[mode], nearest);
        for (int other = mode + 1; other < count; other++)
            nearest = MIN(fabsf(strong[other] - strong[mode]), nearest);
    }
    return fminf(MODE_GAP_FACTOR * nearest, 1);
}

/* Decodes the moment that is `ahead` seconds away, or the last one that the note will reach. */
static void decode_knot(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                        const float *latents, const Moment *moment, float ahead)
{
    Knot *to = &unfolding->to;
    unfolding->from = *to;
    to->age = moment->age + ahead;
    to->time = fminf(to->age, fminf(stop_of(unfolding, moment), NOTE_HORIZON));
    unfolding->force = takes_force(unfolding, moment) ? moment->force : moment->velocity;
    note_levels(model, latents, unfolding->note, unfolding->force, to->time, unfolding->ratios,
                context->scratch, to->levels);
    unfolding->gap = least_gap(unfolding);
}

/* The spectrum in dB at an age, on the line between the two knots. */
static void read_knots(const Unfolding *unfolding, float age, float levels[NOTE_LEVELS])
{
    const Knot *from = &unfolding->from, *to = &unfolding->to;
    if (age >= to->age) {
        memcpy(levels, to->levels, sizeof to->levels);
        return;
    }
    float x = clamp((age - from->age) / (to->age - from->age), 0, 1);
    kernels()->combine(levels, (const float *[]){from->levels, to->levels, to->levels},
                       (float[]){1 - x, x, 0}, NOTE_LEVELS, INFINITY);
}

/* Whether the force has changed, and the last knot has been passed or is too far off to wait for.
 */
static bool is_swell_due(const Unfolding *unfolding, const Moment *moment)
{
    float force = takes_force(unfolding, moment) ? moment->force : moment->velocity;
    float wait = unfolding->to.age - moment->age;
    return fabsf(force - unfolding->force) > FORCE_STEP && (wait < 0 || wait > SWELL_STEP);
}

/* Runs whichever networks this moment needs, and writes its spectrum in dB. */
static void follow_course(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                          const Moment *moment, float levels[NOTE_LEVELS])
{
    float latents[MODEL_MAX_LATENTS];
    model_knobs_to_latents(model, moment->knobs, latents);
    Knot *to = &unfolding->to;
    if (is_new_question(unfolding, moment)) {
        ask_traits(unfolding, context, model, latents, moment);
        decode_knot(unfolding, context, model, latents, moment, 0);
    } else if (is_swell_due(unfolding, moment)) { /* sets out from the last frame's spectrum */
        read_knots(unfolding, unfolding->age, levels);
        memcpy(to->levels, levels, sizeof to->levels);
        to->age = unfolding->age;
        decode_knot(unfolding, context, model, latents, moment,
                    fminf((KNOT_RATIO - 1) * moment->age, SWELL_STEP));
    } else if (moment->age > to->age &&
               fminf(time_of(unfolding, moment), NOTE_HORIZON) > to->time) {
        decode_knot(unfolding, context, model, latents, moment,
                    fmaxf(KNOT_RATIO * to->age - moment->age, 0));
    }
    read_knots(unfolding, moment->age, levels);
}

static void to_amplitudes(float *decibels, int count)
{
    for (int i = 0; i < count; i++)
        decibels[i] *= (float)(M_LN10 / 20);
    kernels()->exponential(decibels, count);
}

/* Writes the factor by which each partial has strayed from its course, and returns the pitch's
 * distance from the key in cents. */
static float move(Unfolding *unfolding, UnfoldContext *context, float seconds, float time,
                  float factors[NOTE_PARTIALS])
{
    const NoteTraits *traits = &unfolding->traits;
    float slow[UNFOLD_RUN], fast[UNFOLD_RUN], tremolo[NOTE_PARTIALS];
    wander_step(&unfolding->slow, context, seconds, NOTE_SLOW_SECONDS);
    wander_step(&unfolding->fast, context, seconds, NOTE_FAST_SECONDS);
    wander_values(&unfolding->slow, context, slow);
    wander_values(&unfolding->fast, context, fast);

    /* The values after the partials' own vary the pitch, and the vibrato's speed and depth. */
    const float *spare = slow + NOTE_PARTIALS;
    unfolding->vibrato_phase += seconds * traits->vibrato_rate * (1 + RATE_SPREAD * spare[0]);
    unfolding->vibrato_phase -= floorf(unfolding->vibrato_phase);
    float depth = 1 + DEPTH_SPREAD * spare[1];
    float sine = depth * sinf((float)TAU * unfolding->vibrato_phase);
    float cosine = depth * cosf((float)TAU * unfolding->vibrato_phase);

    /* Part of the tremolo is in step for all partials; for the rest each has its own phase. */
    float apart = sqrtf(1 - traits->together * traits->together);
    const float *first = context->normals + unfolding->tremolo.from;
    const float *second = context->normals + unfolding->tremolo.to;
    kernels()->combine(tremolo, (const float *[]){first, second, second},
                       (float[]){apart * sine, apart * cosine, 0}, NOTE_PARTIALS, MOST_DEVIATIONS);
    float shared = (float)M_SQRT2 * traits->together * sine;
    float grown = lerp(FIRST_MOVEMENT, 1, fminf(unfolding->age / MOVEMENT_SECONDS, 1));
    for (int p = 0; p < NOTE_PARTIALS; p++)
        factors[p] =
            grown * (traits->moves[MOVE_SLOW][p] * slow[p] + traits->moves[MOVE_FAST][p] * fast[p] +
                     traits->moves[MOVE_TREMOLO][p] * (tremolo[p] + shared));
    to_amplitudes(factors, NOTE_PARTIALS);
    return note_course(traits->bend, time) + note_course(traits->vibrato, time) * sine +
           traits->drift * (float)M_SQRT1_2 * (spare[2] + fast[NOTE_PARTIALS]);
}

static float next_hop(const Unfolding *unfolding, UnfoldContext *context, float time)
{
    const NoteTraits *traits = &unfolding->traits;
    bool wavers = traits->drift > 0 || note_course(traits->vibrato, time) > 0;
    /* The early hops are uneven, so that the notes of a chord make their frames at different times.
     */
    float early = HOP_SHARE * unfolding->age * (1 + 0.25f * random_signed(context->random));
    return clamp(early, FIRST_HOP, wavers ? VIBRATO_HOP : STEADY_HOP);
}

Balance unfold_next(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                    const Moment *moment, Partials *partials, float *numbers)
{
    if (!unfolding->started)
        start(unfolding, context);
    float amplitudes[NOTE_LEVELS], factors[NOTE_PARTIALS], *noise = amplitudes + NOTE_PARTIALS;
    follow_course(unfolding, context, model, moment, amplitudes);
    to_amplitudes(amplitudes, NOTE_LEVELS);
    float time = time_of(unfolding, moment), seconds = moment->age - unfolding->age;
    unfolding->started = true;
    unfolding->age = moment->age;
    float course = note_level(&unfolding->traits, time);
    unfolding->carry = fminf(unfolding->carry, fmaxf(-course, 0) + ATTACK_ROOM_DB);
    unfolding->fallen = course + unfolding->carry;
    float cents = move(unfolding, context, seconds, time, factors);

    float noise_power = 0;
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        noise_power += noise[band] * noise[band] * context->band_widths[band];
    float power = kernels()->extent(amplitudes, NOTE_PARTIALS).energy + noise_power;
    float weakest =
        sqrtf(power) * db_to_gain(fminf(WEAKEST_DB - unfolding->fallen, -LEAST_DEPTH_DB));

    float key_hz = (float)note_to_hz(moment->note), pitch = key_hz * exp2f(cents / 1200);
    int count = 0;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float hz = pitch * unfolding->ratios[p];
        partials->hz[count] = hz;
        partials->amplitudes[count] = amplitudes[p] * factors[p];
        context->last_hz[count] = unfolding->hz[p];
        numbers[count] =
            p < NOTE_MODES ? MAX(unfolding->ratios[p], 1) : (float)(p - NOTE_MODES + 1);
        bool audible = amplitudes[p] > weakest && hz < context->top_hz;
        unfolding->hz[p] = audible ? hz : 0;
        count += audible;
    }
    memcpy(partials->noise, noise, sizeof partials->noise);
    partials->count = count;
    partials->pitch = key_hz;
    partials->offset = 0;
    partials->last_hz = context->last_hz;
    partials->spacing =
        fminf(fmaxf(unfolding->gap * key_hz, fminf(CLOSEST_MODES_HZ, key_hz)), WIDEST_SPACING_HZ);
    partials->hop = next_hop(unfolding, context, time);

    float gain = db_to_gain(own_level(unfolding, moment) + unfolding->carry);
    return (Balance){gain * sqrtf(kernels()->extent(partials->amplitudes, count).energy / power),
                     gain * sqrtf(noise_power / power)};
}

float unfold_decay(const Unfolding *unfolding)
{
    return unfold_dies_away(unfolding) && unfolding->age > ATTACK_SECONDS ? -unfolding->fallen : 0;
}

bool unfold_has_ended(const Unfolding *unfolding)
{
    return -unfold_decay(unfolding) < ENDED_DB;
}
