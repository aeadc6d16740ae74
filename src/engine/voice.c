#include "engine/voice.h"

#include <string.h>

#include "engine/breath.h"
#include "engine/voice_filter.h"

/* Seconds */
#define BRISK_AGE 0.05    /* of short hops at a note's start, for the attack's changing timbre */
#define LEAST_GATE 0.002f /* for which a key counts as down, so that a note of no length sounds */
#define SWELL_AGE 0.15    /* for which a whole note may still be growing */
/* At most, so that a low note's long hop does not skip its glide. */
#define FIRST_GLIDE_STEP 0.006f
#define LEAST_INTERVAL 0.004f /* between frames, as shimmer's filters are designed */

#define CHORD_LEVEL 0.7f   /* the share of the input's level for each key at full velocity */
#define DAMPER_TILT 0.7f   /* added as a whole note is released, since its treble dies first */
#define LEAST_FORCE 0.1f   /* as a velocity: no instrument is recorded softer */
#define KEY_SOURCE_SPAN 48 /* semitones above middle C at which the source `key` is 1 */

#define DROWNED 1e-3f      /* -60 dB from the whole mix */
#define DRUM_TAIL_DB 20.0f /* under its loudest */
#define DAMPED_OUT 3e-4f   /* -70 dB: a half pedal has ended the note */

/* Each semitone moves a key's place in the stereo spread by the golden section of its width, so
 * that the notes of any chord fall well apart. The offset puts middle C near the centre. */
#define SPREAD_STEP 0.381966f
#define SPREAD_OFFSET 0.204f
#define SPREAD_LOWEST_NOTE (-400)

/* Where modulation stops: MIDI notes, dB, and the exponent of `tilt`. */
#define LOWEST_NOTE (-24.0f)
#define HIGHEST_NOTE 140.0f
#define MOST_MODULATED_GAIN 24.0f
#define LEAST_TILT (-4)
#define MOST_TILT 8

void voice_start(Voice *voice, VoiceContext *context, LiveSound *sound, const Stroke *stroke)
{
    voice->active = true;
    voice->sound = sound;
    voice->serial++;
    voice_slide(voice, stroke);
    float turns = SPREAD_STEP * (stroke->note - SPREAD_LOWEST_NOTE) - SPREAD_OFFSET;
    voice->side = stroke->channel ? 2 * (turns - floorf(turns)) - 1 : 0;
    voice->starts_in = context->offset;
    voice->releases_in = -1;
    voice->hold = HOLD_KEY;
    voice->started_at = voice_context_now(context);
    voice->slurred_at = -INFINITY;
    voice->damper = voice->damping = 1;
    voice->peak_level = 0;
    voice->envelope = (Envelope){0};
    envelope_enter(&voice->envelope, ENVELOPE_ATTACK);
    modulation_start(&voice->modulation, sound->values.now, sound->lfos, &context->random);
    oscillator_reset(&voice->oscillator);
    timbre_reset(&voice->timbre);
}

void voice_slide(Voice *voice, const Stroke *stroke)
{
    voice->stroke = *stroke;
    voice->glided = 0;
    voice->bend_heard = NAN;
}

void voice_release(Voice *voice, const VoiceContext *context)
{
    if (voice_is_released(voice))
        return;
    int least =
        voice_has_sounded(voice) ? 0 : voice->starts_in + (int)(LEAST_GATE * (float)context->rate);
    voice->releases_in = MAX(context->offset, least);
    voice->released_at = voice_context_now(context);
    voice->damping = 1;
}

void voice_fade(Voice *voice)
{
    voice_fade_over(voice, ENVELOPE_FADE_SECONDS);
}

void voice_fade_over(Voice *voice, double seconds)
{
    voice->active &= voice_has_sounded(voice);
    voice->releases_in = -1;
    if (!voice_is_fading(voice) || seconds < voice->envelope.seconds)
        envelope_fade(&voice->envelope, seconds);
}

void voice_stop(Voice *voice)
{
    voice->active = false;
}

void voice_reset(Voice *voice)
{
    voice_stop(voice);
    if (voice->sound)
        oscillator_erase(&voice->oscillator);
    voice->sound = NULL;
}

float voice_note(const Voice *voice)
{
    const Stroke *stroke = &voice->stroke;
    return voice->glided < stroke->glide
               ? lerp(stroke->glide_from, stroke->note, voice->glided / stroke->glide)
               : stroke->note;
}

/* Whether it would obey a breath controller if its instrument sustains. */
static bool hears_breath(const Voice *voice)
{
    return voice->stroke.channel && !voice->stroke.is_drone &&
           breath_is_obeyed(voice->stroke.channel, voice->sound->values.now, voice->started_at);
}

bool voice_is_blown(const Voice *voice)
{
    const Unfolding *unfolding = &voice->timbre.unfolding;
    return hears_breath(voice) && (voice->sound->values.now[PARAM_BREATH_DYNAMICS] == BREATH_ON ||
                                   (unfolding->started && !unfold_dies_away(unfolding)));
}

float voice_key_gain(const Voice *voice)
{
    const Stroke *stroke = &voice->stroke;
    if (voice_is_blown(voice))
        return breath_gain(stroke->channel->breath);
    float gain = velocity_gain(stroke->velocity, voice->sound->values.now[PARAM_DYNAMICS]);
    return stroke->boost ? gain * db_to_gain(stroke->boost) : gain;
}

float voice_loudness(const Voice *voice)
{
    if (!voice_has_sounded(voice))
        return velocity_gain(voice->stroke.velocity, 1) * voice->sound->bus.gain;
    float envelope = envelope_is_rising(&voice->envelope) ? 1 : (float)voice->envelope.level;
    /* A whole note that is still swelling counts as loud as it will be. */
    float own = voice->modulation.age < SWELL_AGE ? 1 : voice->timbre.gain;
    return envelope * own * voice->timbre.tone.level / VOICE_RMS * voice->sound->bus.gain *
           voice->damper * hypotf(voice->goals[0], voice->goals[1]) * (float)M_SQRT1_2;
}

/* A drum is released only when another chokes it, which must stay quick. */
float voice_shaped_release(const Voice *voice, float learned)
{
    const Stroke *stroke = &voice->stroke;
    return learned > 0 && stroke->channel && !stroke->drum
               ? shaped_release(&stroke->channel->shape, learned)
               : learned;
}

static void aim_release(Voice *voice, const VoiceContext *context)
{
    voice->own_release = envelope_release_rate(voice_shaped_release(voice, voice->learned_release),
                                               1.0 / context->rate);
}

/* The semitones that the player adds to a key. */
static float bend_of(const Voice *voice, const float *now)
{
    return voice->stroke.finger.pitch + voice->stroke.touch.pitch +
           channel_pitch(voice->stroke.channel, now[PARAM_BEND_RANGE]);
}

/* Steps the modulation on, and writes how far it moves each target. */
static void modulate(Voice *voice, const MusicalTime *time, float seconds,
                     float offsets[MOD_TARGETS])
{
    const ParamSmoother *values = &voice->sound->values;
    const Stroke *stroke = &voice->stroke;
    const Channel *channel = stroke->channel;
    float sources[MOD_SOURCES] = {[MOD_KEY] = (voice_note(voice) - 60) / KEY_SOURCE_SPAN},
          vibrato = 0;
    if (channel) {
        sources[MOD_VELOCITY] = 2 * stroke->velocity - 1;
        sources[MOD_PRESSURE] =
            fmaxf(MAX(channel->pressure, stroke->finger.pressure), stroke->touch.pressure);
        sources[MOD_WHEEL] = MAX(channel->wheel, stroke->touch.wheel);
        sources[MOD_SLIDE] = stroke->finger.slide + stroke->touch.slide;
        sources[MOD_BREATH_CONTROL] = channel->breath;
        vibrato =
            sources[MOD_WHEEL] * (channel->wheel_vibrato < 0 ? values->now[PARAM_WHEEL_VIBRATO]
                                                             : channel->wheel_vibrato);
    }
    modulation_step(&voice->modulation, values, time, seconds, vibrato, sources, offsets);
    if (!channel)
        return;
    Modulation *modulation = &voice->modulation;
    modulation_add_path(modulation, values, offsets);
    modulation->has_steered |= values->morphing && values->now[PARAM_MORPH] > 0;
    for (int i = 0; i < KNOBS; i++)
        modulation->has_steered |= offsets[MOD_LATENT1 + i] != 0;
    modulation->lead += unfold_lead(&voice->timbre.unfolding, &channel->shape, seconds);
}

/* What the next frame should sound like, from the sound's parameters, modulation and the input. */
static Tone tone_of(const Voice *voice, const Gesture *gesture, const float offsets[MOD_TARGETS])
{
    const float *now = voice->sound->values.now;
    float breath = clamp(now[PARAM_BREATH] + offsets[MOD_BREATH], 0, 1);
    Tone tone = {
        .key = voice->stroke.note,
        .note = voice_note(voice) + offsets[MOD_PITCH],
        .formant_note = gesture ? gesture->formant_note : 0,
        .level = VOICE_RMS * db_to_gain(MIN(offsets[MOD_GAIN], MOST_MODULATED_GAIN)),
        .tilt = clamp(now[PARAM_TILT] + offsets[MOD_TILT], LEAST_TILT, MOST_TILT),
        .odd_even = now[PARAM_ODD_EVEN],
        .keep_level = now[PARAM_KEEP_LEVEL],
        .shift = now[PARAM_SHIFT],
        .jitter = now[PARAM_JITTER],
        .shimmer = now[PARAM_SHIMMER],
        .shimmer_exponent = now[PARAM_SHIMMER_EXPONENT],
        .noise = 1 - (1 - breath * breath * breath) * (1 - (gesture ? gesture->noise : 0)),
    };
    if (voice->stroke.channel) {
        float transpose = now[PARAM_TRANSPOSE] + (float)voice->sound->placement.transpose;
        tone.key += transpose;
        tone.note += transpose + voice->bend_heard + 12 * log2f(now[PARAM_REFERENCE] / 440);
    }
    if (timbre_release(&voice->timbre) > 0)
        tone.tilt += DAMPER_TILT * (1 - voice->damper * envelope_share_left(&voice->envelope));
    tone.note = clamp(tone.note + (gesture ? gesture->retune : 0), LOWEST_NOTE, HIGHEST_NOTE);
    if (now[PARAM_UNISON] > 1)
        tone.unison =
            (Unison){now[PARAM_UNISON] - 1, now[PARAM_UNISON_DETUNE], now[PARAM_UNISON_SPREAD]};
    tone.filter = voice_filter(now, offsets, tone.note, voice->stroke.channel);
    if (now[PARAM_SHIFT_TRACKING] != 0 && voice->sound->loaded.model->kind == MODEL_PITCHED)
        tone_track_shift(&tone);
    for (int i = 0; i < KNOBS; i++) {
        float followed = gesture ? gesture->knobs[i] - 0.5f : voice->stroke.knobs[i];
        tone.knobs[i] = clamp(voice->sound->latents[i] + offsets[MOD_LATENT1 + i] + followed, 0, 1);
    }
    if (voice->stroke.drum)
        model_drum_knobs(voice->stroke.drum, tone.knobs);
    return tone;
}

static unsigned changes_of(const Voice *voice)
{
    const Channel *channel = voice->stroke.channel;
    return voice->sound->values.changes + (channel ? channel->changes : 0);
}

static float expression_of(const Voice *voice)
{
    return voice->stroke.channel->expression * (1 - voice->stroke.touch.less_expression);
}

static Strike strike_of(const Voice *voice, const Gesture *gesture)
{
    const Stroke *stroke = &voice->stroke;
    const Channel *channel = stroke->channel;
    bool is_blown = hears_breath(voice) || !channel;
    float force = channel   ? (is_blown ? channel->breath : stroke->velocity) * expression_of(voice)
                  : gesture ? gesture->force
                            : 0;
    return (Strike){
        .velocity = stroke->velocity,
        .dynamics = voice->sound->values.now[PARAM_DYNAMICS],
        .age = (float)voice->modulation.age,
        .lead = (float)voice->modulation.lead,
        .shape = channel ? channel->shape : (NoteShape){0},
        .vibrato_cents = voice->modulation.vibrato_cents,
        .vibrato_turns = (float)voice->modulation.vibrato_cycles,
        .may_swell = voice->modulation.has_steered && !voice_is_released(voice),
        .is_held = stroke->is_drone || gesture || voice->modulation.path_has_level,
        .force = MAX(force, MIN(stroke->velocity, LEAST_FORCE)),
        .is_blown = is_blown,
        .is_followed = gesture && !channel,
        .is_touched = voice->changes_heard != changes_of(voice),
    };
}

/* Pans at constant power, with a gain of 1 on both sides at the centre. */
static void aim_gains(Voice *voice, const float *now)
{
    const Channel *channel = voice->stroke.channel;
    float gain = 1,
          pan = now[PARAM_PAN] + voice->sound->placement.pan + now[PARAM_SPREAD] * voice->side;
    if (channel) {
        float fader = channel->volume * expression_of(voice);
        gain = fader * fader * voice_key_gain(voice) * (1 + voice->stroke.touch.more_gain);
        voice->breath_heard = channel->breath;
        pan += channel->pan + voice->stroke.touch.pan +
               (voice->stroke.drum ? voice->stroke.drum->pan : 0);
    }
    pan = clamp(pan, -1, 1);
    voice->goals[0] = gain * sqrtf(1 - pan);
    voice->goals[1] = gain * sqrtf(1 + pan);
}

/* Whether it is a whole note's tail, which can only fall, and is too far under the mix to hear. */
static bool is_drowned(const Voice *voice, const VoiceContext *context)
{
    bool is_tail = voice->envelope.stage == ENVELOPE_RELEASE ||
                   (voice->stroke.drum && unfold_decay(&voice->timbre.unfolding) > DRUM_TAIL_DB);
    return is_tail && voice->timbre.unfolding.started &&
           voice_loudness(voice) * VOICE_RMS < DROWNED * context->mix_level;
}

/* Modulation, then the model's partials, then the oscillator's next frame of samples. */
static void add_frame(Voice *voice, VoiceContext *context, const Gesture *gesture)
{
    const float *now = voice->sound->values.now;
    Oscillator *oscillator = &voice->oscillator;
    bool first = !voice_has_sounded(voice);
    float seconds = (float)oscillator_step(oscillator) / (float)context->rate;
    if (voice->stroke.channel) {
        voice->glided += isnan(voice->bend_heard) ? MIN(seconds, FIRST_GLIDE_STEP) : seconds;
        voice->bend_heard = bend_of(voice, now);
    } else if (gesture) {
        voice->stroke.note = gesture->note;
    }

    float offsets[MOD_TARGETS];
    modulate(voice, &context->time, seconds, offsets);
    Tone tone = tone_of(voice, gesture, offsets);
    voice->peak_level = MAX(voice->peak_level, tone.level);
    Strike strike = strike_of(voice, gesture);
    voice->changes_heard = changes_of(voice);
    if (strike.is_touched && voice->envelope.stage == ENVELOPE_RELEASE)
        aim_release(voice, context);
    LoadedModel loaded = voice->sound->loaded;
    if (voice->stroke.drum)
        loaded.model = loaded.model->kit;
    Partials *partials =
        timbre_next(&voice->timbre, context->decoder, loaded, &tone,
                    voice->stroke.channel || voice->stroke.is_sung ? &strike : NULL,
                    gesture ? &(Tint){gesture->tint, gesture->noise_tint} : NULL,
                    MAX(seconds, LEAST_INTERVAL), oscillator_is_due(oscillator));
    oscillator_add_frame(oscillator, context->frames, partials,
                         gesture || voice->modulation.age < BRISK_AGE);
    if (unfold_has_ended(&voice->timbre.unfolding) || is_drowned(voice, context) ||
        (voice->stroke.drum && strike.age + strike.lead > NOTE_HORIZON)) /* no key will end it */
        voice_fade(voice);

    aim_gains(voice, now);
    for (int side = 0; first && side < 2; side++) {
        voice->gains[side] = voice->halfway[side] = voice->goals[side];
        voice->applied[side] = gesture ? 0 : voice->goals[side];
    }
}

/* A frame comes early if a bend or a knob would otherwise wait for the end of a long hop. */
static bool needs_frame(const Voice *voice, const VoiceContext *context)
{
    return oscillator_is_due(&voice->oscillator) ||
           (voice->changes_heard != changes_of(voice) &&
            oscillator_is_dozing(&voice->oscillator, context->frames)) ||
           (voice->stroke.channel &&
            voice->bend_heard != bend_of(voice, voice->sound->values.now) &&
            oscillator_is_slow(&voice->oscillator, context->frames));
}

/* A quantum of the envelope, which starts and is released at the very sample of its event. */
static const float *run_envelope(Voice *voice, const VoiceContext *context, float *levels)
{
    Envelope *envelope = &voice->envelope;
    int quantum = context->quantum, done = voice->starts_in;
    if (voice->releases_in < 0 && envelope_is_sustaining(envelope, &voice->sound->rates)) {
        voice->active = envelope->level > 0;
        return voice->sound->sustained;
    }
    if (done)
        memset(levels, 0, (size_t)done * sizeof *levels);
    voice->starts_in = 0;
    if (voice->releases_in >= 0 && voice->releases_in < quantum) {
        envelope_run(envelope, &voice->sound->rates, levels + done, voice->releases_in - done);
        done = voice->releases_in;
        voice->unreleased = *envelope;
        envelope_enter(envelope, ENVELOPE_RELEASE);
        voice->learned_release = timbre_release(&voice->timbre);
        aim_release(voice, context);
        envelope_enter(&voice->modulation.envelope, ENVELOPE_RELEASE);
    }
    voice->releases_in = MAX(voice->releases_in - quantum, -1);
    EnvelopeRates rates = voice->sound->rates;
    if (envelope->stage == ENVELOPE_RELEASE)
        rates.release = MAX(rates.release, voice->own_release);
    envelope_run(envelope, &rates, levels + done, quantum - done);
    voice->active = envelope->stage != ENVELOPE_IDLE;
    return levels;
}

/* The follower's voice is shaped by the input alone, until it is faded out. */
static const float *run_gate(Voice *voice, const VoiceContext *context, const Gesture *gesture,
                             float *levels)
{
    if (voice_is_fading(voice))
        return run_envelope(voice, context, levels);
    voice->starts_in = 0;
    voice->envelope.level = 1;
    voice->active = gesture && gesture->level > 0;
    for (int i = 0; i < context->quantum; i++)
        levels[i] = 1;
    return levels;
}

void voice_render(Voice *voice, VoiceContext *context, const Gesture *gesture)
{
    if (needs_frame(voice, context))
        add_frame(voice, context, gesture);
    else if (voice->stroke.channel && voice->breath_heard != voice->stroke.channel->breath)
        aim_gains(voice, voice->sound->values.now); /* tonguing cannot wait for a long hop */
    voice->damper *= voice->damping;
    if (voice->damper < DAMPED_OUT)
        voice_fade(voice);
    float levels[MAX_QUANTUM], followed = gesture ? gesture->level / VOICE_RMS : 1;
    const float *envelope = voice->stroke.channel ? run_envelope(voice, context, levels)
                                                  : run_gate(voice, context, gesture, levels);
    if (gesture && voice->stroke.channel)
        followed *= CHORD_LEVEL;

    Ramp ramps[2];
    for (int side = 0; side < 2; side++) {
        voice->halfway[side] = lerp(voice->halfway[side], voice->goals[side], context->gain_pull);
        voice->gains[side] = lerp(voice->gains[side], voice->halfway[side], context->gain_pull);
        float gain = voice->gains[side] * voice->damper * followed;
        ramps[side] =
            (Ramp){voice->applied[side], (gain - voice->applied[side]) / (float)context->quantum};
        voice->applied[side] = gain;
    }
    Bus *bus = &voice->sound->bus;
    bus_open(bus, context->quantum);
    if (oscillator_is_nearly_due(&voice->oscillator, context->quantum)) {
        timbre_prefetch(&voice->timbre);
        oscillator_prefetch(&voice->oscillator);
    }
    const float *side = oscillator_side(&voice->oscillator);
    context->kernels->mix(bus->samples[0], bus->samples[1],
                          oscillator_read(&voice->oscillator, context->quantum), envelope,
                          context->quantum, ramps);
    if (side)
        context->kernels->mix(bus->samples[0], bus->samples[1], side, envelope, context->quantum,
                              (Ramp[]){ramps[0], {-ramps[1].from, -ramps[1].step}});
}
