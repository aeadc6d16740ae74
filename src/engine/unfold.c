#include "engine/unfold.h"

#include <string.h>

#include "engine/swell.h"
#include "kernel/kernels.h"

/* Each decoded moment is later than the last by this share of its time, and KNOT_LEAD seconds. The
 * decoder is smooth in log time, so closer knots bring a note no nearer to its recording. */
#define KNOT_SHARE 0.42f
#define KNOT_LEAD 0.0017f
#define NOTE_STEP 0.75f      /* semitones of bend after which the networks are asked again */
#define NOTE_LEAP 1.75f      /* and after which they are asked at once */
#define ATTACK_SECONDS 0.15f /* until then a knob changes the level with the rest of the attack */
#define ATTACK_ROOM_DB 6.0f  /* by which a carried level may pass the instrument's loudest */
#define SWELL_SECONDS 0.3f   /* in which a carried level makes 63% of the way to a sustained one */
/* A note that a route turns into a struck one settles, in so many seconds, at least this far under
 * that instrument's loudest, which only its blow should reach. */
#define RINGING_SECONDS 0.03f
#define RINGING_DB (-10.0f)
#define ENDED_DB (-72.0f)
#define WEAKEST_DB (-80.0f)  /* of a partial that is drawn, from the note's loudest moment */
#define LEAST_DEPTH_DB 50.0f /* but a quiet frame keeps this much under its own level */

/* While the force, a knob or the pitch moves, the networks run this many seconds apart: often
 * enough for a quick swell, and no more often however fast the controller sends. */
#define SWELL_STEP 0.025f
#define FORCE_STEP 0.005f /* a change of force under one step of a controller is let pass */

/* Frames come this soon at first, then after a share of the note's age, up to a limit. */
#define FIRST_HOP 0.0015f
#define HOP_SHARE 0.3f
#define STEADY_HOP 0.027f
/* That limit falls, down to MOVING_HOP, for a note that moves. Frames are steady and are
 * cross-faded, which leaves sidebands at the frame rate in proportion to how far they differ. */
#define MOVING_HOP 0.012f
#define MOST_CHANGE 0.1f    /* of the amplitudes in one hop, for sidebands 43 dB down */
#define MOVING_CENTS 8.0f   /* of vibrato, which needs MOVING_HOP; a quarter allows twice that */
#define LENIENCE_DB 15.0f   /* each fall by this much allows a note's tail MOST_CHANGE more */
#define UNREST_SECONDS 0.2f /* to forget a change, so that a tremolo's turns do not count */

void unfold_context_start(UnfoldContext *context, Random *random, MlpScratch *scratch, float top_hz,
                          uint64_t seed)
{
    context->scratch = scratch;
    context->top_hz = top_hz;
    chance_start(&context->chance, random, seed);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++) {
        context->band_roots[band] = sqrtf(model_noise_width(band));
        context->band_hz[band] = model_noise_hz(band);
    }
}

static void start(Unfolding *unfolding, UnfoldContext *context)
{
    unfolding->age = unfolding->carry = unfolding->unrest = unfolding->heard_noise = 0;
    movement_start(&unfolding->movement, &context->chance);
    memset(unfolding->heard, 0, sizeof unfolding->heard);
}

/* The time in the note's course at which a held note stops, if it would otherwise die away. */
static float stop_of(const Unfolding *unfolding, const Moment *moment)
{
    return moment->strike->is_held && unfolding->traits.fade > 0 ? NOTE_STEADY_SECONDS : INFINITY;
}

static float time_of(const Unfolding *unfolding, const Moment *moment)
{
    return fminf(moment->strike->age + moment->strike->lead, stop_of(unfolding, moment));
}

/* Nothing that the player does after the blow changes a struck note. */
static bool takes_force(const Unfolding *unfolding, const Moment *moment)
{
    return moment->strike->force > 0 && (moment->strike->is_held || unfolding->traits.fade == 0);
}

static float force_of(const Unfolding *unfolding, const Moment *moment)
{
    return takes_force(unfolding, moment) ? moment->strike->force : moment->strike->velocity;
}

/* The dB that the traits add to the level's course. The voice applies the plain law of velocity. */
static float own_loudness(const Unfolding *unfolding, const Moment *moment)
{
    if (moment->strike->is_followed)
        return 0;
    const NoteTraits *traits = &unfolding->traits;
    float dynamics =
        moment->strike->is_blown && takes_force(unfolding, moment) ? 0 : moment->strike->dynamics;
    return traits->loudness + (traits->dynamics - 1) * dynamics * unfolding->velocity_db;
}

static float own_level(const Unfolding *unfolding, const Moment *moment)
{
    return own_loudness(unfolding, moment) +
           note_level(&unfolding->traits, time_of(unfolding, moment));
}

static bool has_new_question(const Unfolding *unfolding, const Moment *moment)
{
    bool changed = fabsf(moment->note - unfolding->note) > NOTE_STEP ||
                   moment->strike->velocity != unfolding->velocity;
    for (int i = 0; i < KNOBS; i++)
        changed |= moment->knobs[i] != unfolding->knobs[i];
    return changed;
}

/* The decoder gives no level to a partial over NOTE_TOP_HZ. */
static int count_partials(const Unfolding *unfolding)
{
    float most = NOTE_TOP_HZ / (float)note_to_hz(unfolding->note);
    int count = NOTE_MODES + KERNEL_STEP;
    while (count < NOTE_PARTIALS && unfolding->ratios[count] < most)
        count += KERNEL_STEP;
    return count;
}

/* Takes on new traits. Past its attack the note carries on from the level that it has reached,
 * along the new course. */
static void ask_traits(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                       const Moment *moment)
{
    bool carries = unfolding->started && time_of(unfolding, moment) > ATTACK_SECONDS;
    float before = carries ? own_level(unfolding, moment) + unfolding->carry : 0;
    memcpy(unfolding->knobs, moment->knobs, sizeof unfolding->knobs);
    unfolding->note = moment->note;
    unfolding->velocity = moment->strike->velocity;
    unfolding->velocity_db = gain_to_db(velocity_gain(moment->strike->velocity, 1));
    unfolding->asked_at = moment->strike->age;
    float latents[MODEL_MAX_LATENTS];
    model_knobs_to_latents(model, unfolding->knobs, latents);
    note_traits(model, latents, moment->note, moment->strike->velocity, context->scratch,
                &unfolding->traits);
    note_ratios(&unfolding->traits, unfolding->ratios);
    unfolding->count = count_partials(unfolding);
    unfolding->carry = carries ? before - own_level(unfolding, moment) : 0;
}

/* Under a breath controller a note is as recorded at the usual force, and otherwise at its
 * velocity. */
static void swell(const Unfolding *unfolding, const UnfoldContext *context, const Moment *moment,
                  float *levels)
{
    const Strike *strike = moment->strike;
    if (strike->is_held || !takes_force(unfolding, moment) ||
        (!strike->is_blown && strike->force == strike->velocity))
        return;
    float bands[MODEL_NOISE_BANDS], per_hz = 1 / (float)note_to_hz(unfolding->note);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        bands[band] = context->band_hz[band] * per_hz;
    swell_tilt(levels, unfolding->ratios, bands,
               strike->force / (strike->is_blown ? NOTE_STEADY_VELOCITY : strike->velocity));
    if (strike->is_blown)
        swell_overblow(levels, unfolding->ratios, strike->force);
}

/* Decodes the moment that is `ahead` seconds away, or the last one that the note will reach. */
static void decode_knot(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                        const Moment *moment, float ahead)
{
    Knot *to = &unfolding->to;
    unfolding->from = *to;
    const Strike *strike = moment->strike;
    float lead = strike->lead + note_shape_lead(&strike->shape, &unfolding->traits,
                                                strike->age + strike->lead, ahead);
    to->age = strike->age + ahead;
    to->time = MIN(to->age + lead, MIN(stop_of(unfolding, moment), NOTE_HORIZON));
    unfolding->force = force_of(unfolding, moment);
    float latents[MODEL_MAX_LATENTS];
    model_knobs_to_latents(model, unfolding->knobs, latents);
    note_levels(model, latents, unfolding->note, unfolding->force, to->time, unfolding->ratios,
                context->scratch, to->levels);
    swell(unfolding, context, moment, to->levels);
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
    float wait = unfolding->to.age - moment->strike->age;
    return fabsf(force_of(unfolding, moment) - unfolding->force) > FORCE_STEP &&
           (wait < 0 || wait > SWELL_STEP);
}

/* Sets out from the last frame's spectrum, to reach a fresh knot within `seconds`. */
static void glide(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                  const Moment *moment, float seconds)
{
    float levels[NOTE_LEVELS];
    read_knots(unfolding, unfolding->age, levels);
    memcpy(unfolding->to.levels, levels, sizeof levels);
    unfolding->to.age = MAX(moment->strike->age - MOVING_HOP, 0); /* this hop is the first step */
    decode_knot(unfolding, context, model, moment, MIN(KNOT_SHARE * moment->strike->age, seconds));
}

/* Runs whichever networks this moment needs. A knob that starts to move is answered at once; one
 * that keeps moving is answered in steps, with glides between. Returns whether it is moving. */
static bool follow_course(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                          const Moment *moment)
{
    const Knot *to = &unfolding->to;
    bool is_fresh = !unfolding->started || moment->is_new_model;
    bool is_asked = is_fresh || has_new_question(unfolding, moment);
    float waited = moment->strike->age - unfolding->asked_at;
    if (is_fresh || fabsf(moment->note - unfolding->note) > NOTE_LEAP ||
        (is_asked && waited > 2 * SWELL_STEP)) {
        ask_traits(unfolding, context, model, moment);
        decode_knot(unfolding, context, model, moment, 0);
    } else if (is_asked && waited > SWELL_STEP - MOVING_HOP / 2) {
        ask_traits(unfolding, context, model, moment);
        glide(unfolding, context, model, moment, SWELL_STEP / 2);
    } else if (is_swell_due(unfolding, moment)) {
        glide(unfolding, context, model, moment, SWELL_STEP);
    } else if (moment->strike->age > to->age &&
               MIN(time_of(unfolding, moment), NOTE_HORIZON) > to->time) {
        float next = (1 + KNOT_SHARE) * to->age + KNOT_LEAD;
        decode_knot(unfolding, context, model, moment, MAX(next - moment->strike->age, 0));
    }
    return is_asked;
}

/* Measures how far the frame differs from the last. `gain` brings the amplitudes to their level. */
static void measure_unrest(Unfolding *unfolding, const float *amplitudes, float gain,
                           Balance balance, float seconds)
{
    float changes[NOTE_PARTIALS], *heard = unfolding->heard;
    int count = unfolding->count;
    for (int p = 0; p < count; p++) {
        changes[p] = gain * amplitudes[p] - heard[p];
        heard[p] = gain * amplitudes[p];
    }
    float noise_change = balance.noise - unfolding->heard_noise;
    float change = kernels()->extent(changes, count).energy + noise_change * noise_change;
    float power = balance.partials * balance.partials + balance.noise * balance.noise + 1e-30f;
    unfolding->heard_noise = balance.noise;
    if (seconds == 0)
        return;
    /* No more is remembered than it takes to ask for the shortest hop. */
    float unrest = MIN(sqrtf(change / power) / seconds, 2 * MOST_CHANGE / MOVING_HOP);
    unfolding->unrest = MAX(unfolding->unrest * (1 - seconds / UNREST_SECONDS), unrest);
}

static float next_hop(const Unfolding *unfolding, UnfoldContext *context, const Vibrato *vibrato,
                      bool is_played)
{
    float cents = vibrato->cents + 2 * vibrato->share * unfolding->traits.drift + 1e-6f;
    float for_pitch = MOVING_HOP * sqrtf(MOVING_CENTS / cents);
    float change = MOST_CHANGE * (1 + MAX(-unfolding->fallen, 0) / LENIENCE_DB);
    float for_level = change / (unfolding->unrest + 1e-6f);
    float limit = is_played ? MOVING_HOP : clamp(MIN(for_pitch, for_level), MOVING_HOP, STEADY_HOP);
    /* The early hops are uneven, so that the notes of a chord make their frames at different times.
     */
    float early = HOP_SHARE * unfolding->age * (1 + 0.25f * random_signed(context->chance.random));
    return clamp(early, FIRST_HOP, limit);
}

/* The vibrato keeps to the clock, whatever the pace of the course, which is at `knot`. */
static Vibrato vibrato_of(const NoteTraits *traits, const Strike *strike, float knot)
{
    const NoteShape *shape = &strike->shape;
    float share = note_shape_vibrato_share(shape, strike->age);
    if (strike->lead != 0 || shape->vibrato_delay < 0)
        knot = note_knot_at(note_shape_vibrato_time(shape, strike->age));
    return (Vibrato){shaped_vibrato_rate(shape, traits->vibrato_rate),
                     share * note_course_at(traits->vibrato, knot), share, strike->vibrato_cents,
                     strike->vibrato_turns};
}

/* A note that dies away never gets back the level that it has lost. One that sustains may. */
static void settle_carry(Unfolding *unfolding, const Strike *strike, float course, float seconds)
{
    if (strike->may_swell && !strike->is_held) {
        float excess = unfolding->carry - MAX(RINGING_DB - course, 0);
        if (!unfold_dies_away(unfolding))
            unfolding->carry *= MAX(1 - seconds / SWELL_SECONDS, 0);
        else if (excess > 0)
            unfolding->carry -= excess * MIN(seconds / RINGING_SECONDS, 1);
    }
    unfolding->carry = MIN(unfolding->carry, MAX(-course, 0) + ATTACK_ROOM_DB);
}

Balance unfold_next(Unfolding *unfolding, UnfoldContext *context, const Model *model,
                    const Moment *moment, Partials *partials, float *numbers)
{
    const Kernels *loops = kernels();
    const NoteTraits *traits = &unfolding->traits;
    if (!unfolding->started)
        start(unfolding, context);
    bool is_played = follow_course(unfolding, context, model, moment) || moment->is_played;
    float amplitudes[NOTE_LEVELS], factors[NOTE_PARTIALS], *noise = amplitudes + NOTE_PARTIALS;
    int count = unfolding->count;
    read_knots(unfolding, moment->strike->age, amplitudes);
    note_to_amplitudes(amplitudes, count);
    note_to_amplitudes(noise, MODEL_NOISE_BANDS);

    float time = time_of(unfolding, moment), knot = note_knot_at(time);
    float seconds = moment->strike->age - unfolding->age,
          course = note_level_at(traits, knot, time);
    unfolding->started = true;
    unfolding->age = moment->strike->age;
    unfolding->time = time;
    settle_carry(unfolding, moment->strike, course, seconds);
    unfolding->fallen = course + unfolding->carry;
    Vibrato vibrato = vibrato_of(traits, moment->strike, knot);
    float cents = movement_step(&unfolding->movement, &context->chance, traits, moment->strike->age,
                                knot, &vibrato, factors, count);
    note_to_amplitudes(factors, count);

    float bands[MODEL_NOISE_BANDS];
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        bands[band] = noise[band] * context->band_roots[band];
    float noise_power = loops->extent(bands, MODEL_NOISE_BANDS).energy;
    float rms = sqrtf(loops->extent(amplitudes, count).energy + noise_power + 1e-30f);
    float weakest = rms * db_to_gain(MIN(WEAKEST_DB - unfolding->fallen, -LEAST_DEPTH_DB));

    float key_hz = 440 * exp2f((moment->note - 69) / 12), pitch = key_hz * exp2f(cents / 1200);
    float top_hz = context->top_hz;
    for (int p = 0; p < count; p++) {
        float hz = partials->hz[p] = pitch * unfolding->ratios[p],
              moved = amplitudes[p] * factors[p];
        bool is_audible = (amplitudes[p] > weakest) & (hz < top_hz);
        partials->amplitudes[p] = is_audible ? moved : 0;
    }
    for (int mode = 0; mode < NOTE_MODES; mode++)
        numbers[mode] = MAX(unfolding->ratios[mode], 1);
    for (int p = NOTE_MODES; p < count; p++)
        numbers[p] = (float)(p - NOTE_MODES + 1);
    memcpy(partials->noise, noise, sizeof partials->noise);
    partials->count = count;
    partials->pitch = key_hz;
    partials->offset = 0;
    partials->keeps_places = partials->is_struck = true;

    float gain = db_to_gain(own_loudness(unfolding, moment) + unfolding->fallen) / rms;
    Balance balance = {gain * sqrtf(loops->extent(partials->amplitudes, count).energy),
                       gain * sqrtf(noise_power)};
    measure_unrest(unfolding, partials->amplitudes, gain, balance, seconds);
    partials->hop = next_hop(unfolding, context, &vibrato, is_played);
    return balance;
}

float unfold_decay(const Unfolding *unfolding)
{
    return unfold_dies_away(unfolding) && unfolding->time > ATTACK_SECONDS ? -unfolding->fallen : 0;
}

bool unfold_has_ended(const Unfolding *unfolding)
{
    return -unfold_decay(unfolding) < ENDED_DB;
}
