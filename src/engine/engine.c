/* The engine's life, and its way from voices to output. */
#include "engine/engine_internal.h"

#include <string.h>

#include "base/memory.h"
#include "kernel/denormals.h"

#define GAIN_SMOOTHING 0.003
#define SPECTRAL_HOLD 0.012

enum { OUTPUT_QUANTA = 2 }; /* on their way through the limiter and the output buffer */

Engine *engine_new(int rate, const Model *model, uint64_t seed)
{
    Engine *engine = NEW(Engine, 1);
    int quantum = frames_quantum(rate);
    Random random = {seed};
    VoiceContext *context = &engine->context;
    *context = (VoiceContext){
        .rate = rate,
        .quantum = quantum,
        .values = &engine->values,
        .gain_pull = (float)-expm1(-quantum / (GAIN_SMOOTHING * rate)),
        .kernels = kernels(),
    };
    context->decoder = decoder_new(rate, random_bits(&random));
    context->frames = frames_new(rate, random_bits(&random));
    for (int i = 0; i < LFOS; i++)
        context->lfos[i].seed = random_bits(&random);
    context->random = random;
    context->loaded = (LoadedModel){model, 1};

    param_smoother_reset(&engine->values, (double)quantum / rate);
    voice_pool_new(&engine->pool, context->frames);
    oscillator_new(&engine->followed.oscillator, context->frames);
    keyboard_reset(&engine->keyboard, &engine->pool, context);
    limiter_reset(&engine->limiter, rate, quantum);
    engine->controls = midi_mapper_new();
    engine->reverb = reverb_new(rate);
    engine->envelope_settings[0] = NAN;
    engine->quiet_quanta = OUTPUT_QUANTA;
    engine->least_gain = 1;
    engine->last_param = -1;
    return engine;
}

void engine_free(Engine *engine)
{
    if (!engine)
        return;
    reverb_free(engine->reverb);
    midi_mapper_free(engine->controls);
    oscillator_free(&engine->followed.oscillator);
    voice_pool_free(&engine->pool);
    frames_free(engine->context.frames);
    decoder_free(engine->context.decoder);
    free(engine);
}

int engine_latency(int rate)
{
    return OUTPUT_QUANTA * frames_quantum(rate);
}

static void update_envelope_rates(Engine *engine)
{
    const float *settings = engine->values.now + PARAM_ATTACK;
    bool changed = false;
    for (int i = 0; i < COUNT(engine->envelope_settings); i++) {
        changed |= engine->envelope_settings[i] != settings[i];
        engine->envelope_settings[i] = settings[i];
    }
    if (!changed)
        return;
    VoiceContext *context = &engine->context;
    context->rates = envelope_rates(settings, 1.0 / context->rate);
    for (int i = 0; i < context->quantum; i++)
        context->sustained[i] = (float)context->rates.sustain;
}

/* A spectral decoder is dear, so its knobs move in steps, and the voices share each answer. */
static void update_latents(Engine *engine)
{
    VoiceContext *context = &engine->context;
    engine->latents_due_in -= context->quantum;
    if (engine->latents_due_in > 0 && context->loaded.model->kind == MODEL_SPECTRAL)
        return;
    memcpy(context->latents, engine->values.now + PARAM_LATENT1, sizeof context->latents);
    engine->latents_due_in = (int)(SPECTRAL_HOLD * context->rate);
}

static FollowMode follow_mode(const Engine *engine)
{
    return engine->gesture_source ? (FollowMode)engine->values.now[PARAM_FOLLOW] : FOLLOW_OFF;
}

/* Listens to the input, and adds the follower's own sound. */
static void follow(Engine *engine, float *left, float *right)
{
    VoiceContext *context = &engine->context;
    Gesture *gesture = &engine->gesture;
    if (engine->gesture_source) {
        engine->gesture_source->process(engine->gesture_source, engine->input, context->quantum,
                                        engine->values.now, &engine->keyboard.tuning, gesture,
                                        left);
        memcpy(right, left, (size_t)context->quantum * sizeof *left);
        for (int i = 0; i < gesture->midi_count; i++)
            engine_notify(engine, (Notice){NOTICE_MIDI, .message = gesture->midi[i]});
    }
    Voice *voice = &engine->followed;
    if (follow_mode(engine) != FOLLOW_VOICE)
        voice_fade(voice);
    else if (!voice->active && gesture->level > 0)
        voice_start(voice, context, &(Stroke){.note = gesture->note, .velocity = 1});
    if (voice->active)
        voice_render(voice, context, gesture, left, right);
}

/* The lowest setting of either fader is silence. */
static float output_gain(const float *now)
{
    bool muted =
        now[PARAM_GAIN] == params[PARAM_GAIN].min || now[PARAM_VOLUME] == params[PARAM_VOLUME].min;
    return muted ? 0 : db_to_gain(now[PARAM_GAIN] + now[PARAM_VOLUME]);
}

static void settle(Engine *engine)
{
    param_smoother_settle(&engine->values);
    engine->latents_due_in = 0;
    engine->gain = output_gain(engine->values.now);
}

static void finish_mix(Engine *engine, float mix[2][MAX_QUANTUM])
{
    const float *now = engine->values.now;
    int quantum = engine->context.quantum;
    ReverbSettings reverb = {now[PARAM_REVERB], now[PARAM_REVERB_TIME], now[PARAM_REVERB_DAMPING]};
    reverb_process(engine->reverb, reverb, mix[0], mix[1], quantum);

    float gain = lerp(engine->gain, output_gain(now), engine->context.gain_pull);
    Ramp ramp = {engine->gain, (gain - engine->gain) / (float)quantum};
    engine->gain = gain;
    for (int side = 0; side < 2; side++) {
        memset(engine->output[side], 0, (size_t)quantum * sizeof(float));
        engine->context.kernels->add_ramped(engine->output[side], mix[side], quantum, ramp);
    }
    engine->dropped += !limiter_process(&engine->limiter, engine->output[0], engine->output[1]);

    engine->least_gain = MIN(engine->least_gain, engine->limiter.gain);
    for (int side = 0; side < 2; side++) {
        float peak = engine->context.kernels->extent(engine->output[side], quantum).largest;
        engine->peak[side] = MAX(engine->peak[side], peak);
    }
}

static bool is_sounding(const Engine *engine)
{
    return engine->pool.count || engine->followed.active || !reverb_is_silent(engine->reverb);
}

static void render_quantum(Engine *engine)
{
    VoiceContext *context = &engine->context;
    context->offset = 0;
    /* Out of silence there is nothing to smooth, and a note should start as it was set. */
    if (engine->quiet_quanta == OUTPUT_QUANTA && !engine->gesture_source)
        settle(engine);
    param_smoother_step(&engine->values);
    update_envelope_rates(engine);
    update_latents(engine);
    lfos_advance(context->lfos, engine->values.now, (double)context->quantum / context->rate);
    engine->quiet_quanta = is_sounding(engine) ? 0 : MIN(engine->quiet_quanta + 1, OUTPUT_QUANTA);

    _Alignas(64) float mix[2][MAX_QUANTUM];
    for (int side = 0; side < 2; side++)
        memset(mix[side], 0, (size_t)context->quantum * sizeof(float));
    follow(engine, mix[0], mix[1]);
    voice_pool_render(&engine->pool, context,
                      follow_mode(engine) == FOLLOW_CHORD ? &engine->gesture : NULL, mix[0],
                      mix[1]);
    finish_mix(engine, mix);
}

void engine_process(Engine *engine, const float *input, float *left, float *right, size_t frames)
{
    if (!engine->started && frames) {
        engine->started = true;
        settle(engine);
    }
    uintptr_t mode = denormals_flush();
    VoiceContext *context = &engine->context;
    for (size_t done = 0, count; done < frames; done += count) {
        int at = context->offset;
        count = MIN(frames - done, (size_t)(context->quantum - at));
        if (input)
            memcpy(engine->input + at, input + done, count * sizeof *input);
        else
            memset(engine->input + at, 0, count * sizeof *input);
        memcpy(left + done, engine->output[0] + at, count * sizeof *left);
        memcpy(right + done, engine->output[1] + at, count * sizeof *right);
        context->offset += (int)count;
        if (context->offset == context->quantum)
            render_quantum(engine);
    }
    denormals_restore(mode);
}

void engine_notify(Engine *engine, Notice notice)
{
    if (engine->notices_made - engine->notices_taken == MAX_NOTICES)
        engine->notices_taken++;
    engine->notices[engine->notices_made++ % MAX_NOTICES] = notice;
}

bool engine_poll(Engine *engine, Notice *notice)
{
    if (engine->notices_taken == engine->notices_made)
        return false;
    *notice = engine->notices[engine->notices_taken++ % MAX_NOTICES];
    return true;
}

void engine_status(Engine *engine, EngineStatus *status)
{
    *status = (EngineStatus){
        .voices = engine->pool.count + engine->followed.active,
        .silent = !is_sounding(engine) && engine->quiet_quanta == OUTPUT_QUANTA,
        .peak = {engine->peak[0], engine->peak[1]},
        .limiting = engine->least_gain < 1 ? -gain_to_db(engine->least_gain) : 0,
        .dropped = engine->dropped,
        .last_control = engine->last_control,
        .last_param = engine->last_param,
        .gesture = engine->gesture,
    };
    for (int i = 0; i < engine->keyboard.count; i++) {
        int key = engine->keyboard.held[i].key;
        status->keys[key / 8] |= 1 << key % 8;
    }
    engine->peak[0] = engine->peak[1] = 0;
    engine->least_gain = 1;
    engine->dropped = 0;
}
