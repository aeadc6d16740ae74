#include "engine/articulation.h"

#include <string.h>

#define SLUR_IN 0.015 /* seconds in which the new note of a slur rises: a finger closing a hole */
#define DAMPED 0.7f   /* of the level: 3 dB down */
/* A wind note that takes over from another starts at least this far under its peak, so that a
 * repeated key is still heard as a new note. */
#define TONGUED_DB (-4.0f)

/* A damper that is part-way up lengthens the release by a time that grows in equal ratios, from
 * about the first of these to the second. Half-way it adds 2.2 s. */
#define GRAZING_SECONDS 0.2f
#define CLEARING_SECONDS 30.0f

static bool path_loops(const Voice *voice)
{
    const LatentPath *path = &voice->sound->values.patch.path;
    return path->loop_end > path->loop_start;
}

bool voice_dies_away(const Voice *voice)
{
    return voice->sound->values.now[PARAM_SUSTAIN] == 0 ||
           (voice->modulation.path_has_level ? !path_loops(voice)
                                             : unfold_dies_away(&voice->timbre.unfolding));
}

bool voice_is_bowed_or_blown(const Voice *voice)
{
    return voice->timbre.unfolding.started && !unfold_dies_away(&voice->timbre.unfolding) &&
           !voice_dies_away(voice);
}

/* The share of its peak that the dampers, its path and its model have left. */
static float share_left(const Voice *voice)
{
    if (!voice_has_sounded(voice))
        return 1;
    return voice->damper * voice->timbre.tone.level / MAX(voice->peak_level, 1e-9f) *
           db_to_gain(-unfold_decay(&voice->timbre.unfolding));
}

float voice_decay(const Voice *voice)
{
    float envelope = envelope_is_rising(&voice->envelope) ? 1 : (float)voice->envelope.level;
    return -gain_to_db(MAX(envelope * share_left(voice), 1e-9f));
}

float voice_lead(const Voice *voice, float velocity)
{
    const Unfolding *unfolding = &voice->timbre.unfolding;
    float dynamics = voice->sound->values.now[PARAM_DYNAMICS] *
                     (unfolding->started ? unfolding->traits.dynamics : 1);
    return gain_to_db(velocity_gain(voice->stroke.velocity, dynamics) /
                      velocity_gain(velocity, dynamics)) +
           voice->stroke.boost - voice_decay(voice);
}

/* ---- Dampers ---- */

void voice_set_damper(Voice *voice, const VoiceContext *context, float lift)
{
    voice->damping = 1;
    if (lift == 1)
        return;
    float release = MAX(voice->sound->values.now[PARAM_RELEASE],
                        voice_shaped_release(voice, timbre_release(&voice->timbre)));
    float longer = GRAZING_SECONDS * (powf(CLEARING_SECONDS / GRAZING_SECONDS, lift) - 1);
    voice->damping =
        (float)envelope_release_rate(release + longer, (double)context->quantum / context->rate);
}

void voice_resume(Voice *voice)
{
    voice->releases_in = -1;
    if (voice->envelope.stage != ENVELOPE_RELEASE)
        return;
    /* What the release has taken moves from the envelope to the damper, so the product stays. */
    float left = envelope_share_left(&voice->envelope);
    voice->damper *= left;
    for (int side = 0; side < 2; side++)
        voice->applied[side] *= left;
    voice->envelope = voice->unreleased;
    envelope_enter(&voice->modulation.envelope, ENVELOPE_DECAY);
}

bool voice_is_damped(const Voice *voice)
{
    return voice->damper < DAMPED;
}

/* ---- From one note to the next ---- */

void voice_retrigger(Voice *voice, float velocity)
{
    voice->stroke.velocity = velocity;
    voice->stroke.boost = 0;
    envelope_enter(&voice->envelope, ENVELOPE_ATTACK);
    envelope_enter(&voice->modulation.envelope, ENVELOPE_ATTACK);
}

/* The level that its envelope has, or will have in a moment. */
static double envelope_level(const Envelope *envelope)
{
    return envelope->stage == ENVELOPE_JOIN ? envelope->goal : envelope->level;
}

Handover voice_handover(const Voice *voice)
{
    const Unfolding *unfolding = &voice->timbre.unfolding;
    Handover handover = {
        .gain = voice_key_gain(voice) * (float)envelope_level(&voice->envelope) * share_left(voice),
        .is_released = voice_is_released(voice),
        .envelope = voice->envelope.stage == ENVELOPE_RELEASE ? voice->unreleased : voice->envelope,
        .modulation = voice->modulation,
        .has_course = voice_is_bowed_or_blown(voice),
        .reached = unfolding->fallen,
    };
    memcpy(handover.course, unfolding->traits.level, sizeof handover.course);
    return handover;
}

void voice_take_over(Voice *voice, const Handover *handover)
{
    float level = MIN(handover->gain / MAX(voice_key_gain(voice), 1e-9f), 1);
    float risen = (float)envelope_attack_level(&voice->sound->rates, ENVELOPE_FADE_SECONDS);
    /* A learned attack would leave a hole too, so the note enters its course part-way up. A struck
     * note's is over too soon to matter. */
    if (handover->has_course) {
        float mark = handover->reached + gain_to_db(clamp(level / MAX(risen, 1e-9f), 1e-9f, 1));
        voice->modulation.lead = note_rise_seconds(handover->course, MIN(mark, TONGUED_DB));
    }
    if (level > risen || voice->modulation.lead > 0)
        envelope_join(&voice->envelope, MAX(level, risen), ENVELOPE_FADE_SECONDS, ENVELOPE_ATTACK);
    voice->modulation.envelope.level = handover->modulation.envelope.level;
    envelope_enter(&voice->modulation.envelope, ENVELOPE_ATTACK);
    /* A path that sustains would start again from the silence before its recording. */
    if (!handover->is_released && path_loops(voice))
        voice->modulation.path_time = handover->modulation.path_time;
}

/* Brings its envelope to where another is, to go on as that one would. */
static void join_envelope(Voice *voice, const Envelope *old)
{
    envelope_join(&voice->envelope, envelope_level(old), SLUR_IN,
                  old->stage == ENVELOPE_JOIN ? old->next : old->stage);
}

void voice_blow_on(Voice *voice)
{
    voice->releases_in = -1;
    if (voice->envelope.stage != ENVELOPE_RELEASE)
        return;
    join_envelope(voice, &voice->unreleased);
    envelope_enter(&voice->modulation.envelope, ENVELOPE_DECAY);
}

void voice_slur(Voice *voice, const Handover *handover)
{
    join_envelope(voice, &handover->envelope);
    voice->modulation = handover->modulation;
    if (handover->is_released)
        envelope_enter(&voice->modulation.envelope, ENVELOPE_DECAY);
}
