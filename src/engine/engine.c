/* The engine's life, and its way from voices to output. */
#include "engine/engine_internal.h"

#include "base/memory.h"
#include "kernel/denormals.h"

enum { OUTPUT_QUANTA = 2 }; /* of delay: one in the limiter, and one in the output buffer */

#define ECHO_SECONDS 20.0f /* for which the delay is taken to ring; few settings last longer */

Engine *engine_new(int rate, const Model *model, uint64_t seed)
{
    Engine *engine = NEW(Engine, 1);
    int quantum = frames_quantum(rate);
    Random random = {seed};
    mixer_new(&engine->mixer, rate, quantum);
    VoiceContext *context = &engine->context;
    *context = (VoiceContext){
        .rate = rate,
        .quantum = quantum,
        .gain_pull = engine->mixer.gain_pull,
        .kernels = kernels(),
    };
    context->decoder = decoder_new(rate, random_bits(&random));
    context->frames = frames_new(rate, random_bits(&random));
    parts_new(engine, model);
    for (int i = 0; i < LFOS; i++)
        first_sound(engine)->lfos[i].seed = random_bits(&random);
    engine->first_random = random;

    voice_pool_new(&engine->pool, context->frames);
    oscillator_new(&engine->followed.oscillator, context->frames);
    engine->keys = (KeyboardContext){.pool = &engine->pool, .voices = context};
    tuning_reset(&engine->keys.tuning);
    engine->mapper = midi_mapper_new();
    engine_limit_voices(engine, ENGINE_MAX_VOICES);
    engine_reset(engine);
    return engine;
}

void engine_free(Engine *engine)
{
    if (!engine)
        return;
    mixer_free(&engine->mixer);
    midi_mapper_free(engine->mapper);
    oscillator_free(&engine->followed.oscillator);
    voice_pool_free(&engine->pool);
    frames_free(engine->context.frames);
    decoder_free(engine->context.decoder);
    free(engine->sound_memory);
    free(engine);
}

static void forget_notes(Engine *engine)
{
    voice_pool_reset(&engine->pool);
    voice_reset(&engine->followed);
    engine->gesture = (Gesture){.midi_held = engine->gesture.midi_held};
    for (int part = 0; part < MAX_PARTS; part++)
        keyboard_reset(&engine->parts[part].keyboard, &engine->keys);
    channels_reset(engine->keys.channels);
    engine_update_zones(engine);
    engine->followed_channel = engine->keys.channels[0];
    engine->keys.retuning = (Retuning){0};
    engine->sysex = (SysexReader){0};
    memset(engine->rings_until, 0, sizeof engine->rings_until);
    midi_mapper_reset(engine->mapper);
    parts_sweep_sounds(engine);
}

void engine_reset(Engine *engine)
{
    forget_notes(engine);
    for (int i = 0; i < engine->sound_count; i++) {
        bus_set_sends(&engine->sounds[i]->bus, NULL);
        for (int lfo = 0; lfo < LFOS; lfo++)
            engine->sounds[i]->lfos[lfo].cycles = 0;
    }
    decoder_reset(engine->context.decoder);
    frames_reset(engine->context.frames);
    engine->context.random = engine->first_random;
    mixer_reset(&engine->mixer);
    memset(engine->output, 0, sizeof engine->output);
    engine->context.offset = 0;
    engine->context.quanta = 0;
    engine->transport = (Transport){0};
    engine->context.time = (MusicalTime){.bpm = engine_values(engine)[PARAM_TEMPO]};
    engine->started = false;
    engine->quiet_quanta = OUTPUT_QUANTA;
    engine->last_control = (MidiMessage){0};
    engine->last_param = -1;
    if (engine->gm.is_on)
        gm_reset(engine, DIALECT_GM);
    engine_update_drone(engine);
}

void engine_align(Engine *engine, int64_t frame)
{
    VoiceContext *context = &engine->context;
    if (engine->pool.count || engine->gesture_source || engine->quiet_quanta < OUTPUT_QUANTA)
        return;
    int offset = (int)((frame % context->quantum + context->quantum) % context->quantum);
    context->quanta += offset < context->offset; /* its clock never goes back */
    context->offset = offset;
}

int engine_latency(int rate)
{
    return OUTPUT_QUANTA * frames_quantum(rate);
}

/* ---- Faders and effects ---- */

float engine_bus_gain(const Engine *engine, const LiveSound *sound)
{
    return engine->is_lone ? 1 : live_sound_gain(sound, 0);
}

static float master_gain(const Engine *engine)
{
    const LiveSound *sound = first_sound(engine);
    float volume = sound->values.now[PARAM_VOLUME];
    return engine->is_lone ? live_sound_gain(sound, volume) : fader_gain(volume);
}

void engine_end_lone_sound(Engine *engine)
{
    if (!engine->is_lone)
        return;
    engine->is_lone = false;
    mixer_move_gain_to_bus(&engine->mixer, &first_sound(engine)->bus, master_gain(engine));
}

/* The parts share each effect, and the first that sends to it says what it is like. If none does,
 * a tail rings out as it began. */
static void adjust_effects(Engine *engine, float pull)
{
    for (Effect effect = 0; effect < EFFECTS; effect++) {
        for (int part = 0; part < engine->part_count; part++) {
            const float *values = engine->parts[part].sound->values.now;
            if (values[effect_send(effect)] > 0 || engine->is_lone) {
                effects_adjust(&engine->mixer.effects, effect, values, engine->context.time.bpm,
                               pull);
                break;
            }
        }
    }
}

/* Out of silence there is nothing to smooth, and a note should start as it was set. */
static void settle(Engine *engine)
{
    engine->is_lone = engine->sound_count == 1;
    for (int i = 0; i < engine->sound_count; i++) {
        LiveSound *sound = engine->sounds[i];
        live_sound_settle(sound);
        sound->bus.gain = engine_bus_gain(engine, sound);
    }
    engine->mixer.gain = master_gain(engine);
    for (Effect effect = 0; effect < EFFECTS; effect++)
        effects_adjust(&engine->mixer.effects, effect, engine->sounds[0]->values.now,
                       engine->context.time.bpm, 1);
    adjust_effects(engine, 1);
}

/* ---- One quantum ---- */

static void mix(Engine *engine)
{
    bool any_unused = false;
    for (int i = 0; i < engine->sound_count; i++) {
        LiveSound *sound = engine->sounds[i];
        any_unused |= !sound->is_current && !sound->bus.is_filled;
        mixer_add(&engine->mixer, &sound->bus, engine_bus_gain(engine, sound), sound->values.now);
    }
    if (any_unused)
        parts_sweep_sounds(engine);
    /* A lone sound's own smoothing is enough; another sound's settings are reached gradually. */
    adjust_effects(engine,
                   engine->is_lone ? 1 : first_sound(engine)->values.pull[PARAM_REVERB_TIME]);
    mixer_finish(&engine->mixer, master_gain(engine),
                 (float *[]){engine->output[0], engine->output[1]});
}

static void note_ringing_channels(Engine *engine)
{
    double now = engine_now(engine);
    for (int i = 0; i < engine->pool.count; i++) {
        const Voice *voice = engine->pool.voices[i];
        bool echoes = voice->sound->values.now[PARAM_DELAY] > 0;
        if (!voice_is_fading(voice))
            engine->rings_until[voice->stroke.member] =
                now + (echoes ? ECHO_SECONDS : engine->mixer.effects.room.seconds);
    }
}

static bool is_sounding(const Engine *engine)
{
    return engine->pool.count || engine->followed.active ||
           !effects_are_silent(&engine->mixer.effects);
}

static void render_quantum(Engine *engine)
{
    VoiceContext *context = &engine->context;
    context->offset = 0;
    context->time =
        transport_read(&engine->transport, engine_now(engine), engine_values(engine)[PARAM_TEMPO]);
    engine_lift_overdue_keys(engine);
    context->quanta++;
    if (engine->quiet_quanta == OUTPUT_QUANTA && !engine->gesture_source)
        settle(engine);
    for (int i = 0; i < engine->sound_count; i++)
        live_sound_step(engine->sounds[i], &context->time, context->rate, context->quantum);
    engine->quiet_quanta = is_sounding(engine) ? 0 : MIN(engine->quiet_quanta + 1, OUTPUT_QUANTA);

    context->mix_level = sqrtf(engine->mixer.power);
    voice_pool_render(&engine->pool, context, following_render(engine));
    note_ringing_channels(engine);
    mix(engine);
}

/* Gives out the last quantum while it takes in the next, whatever the caller's block size. */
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

/* ---- Reports ---- */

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
    Mixer *mixer = &engine->mixer;
    *status = (EngineStatus){
        .voices = engine->pool.count + engine->followed.active,
        .silent = !is_sounding(engine) && engine->quiet_quanta == OUTPUT_QUANTA,
        .peak = {mixer->peak[0], mixer->peak[1]},
        .limiting = mixer->least_gain < 1 ? -gain_to_db(mixer->least_gain) : 0,
        .dropped = mixer->dropped,
        .last_control = engine->last_control,
        .last_param = engine->last_param,
        .time = engine->context.time,
        .gesture = engine->gesture,
    };
    for (const Part *part = engine->parts; part < engine->parts + MAX_PARTS; part++) {
        for (int i = 0; i < part->keyboard.count; i++) {
            int key = part->keyboard.held[i].key;
            status->keys[key / 8] |= 1 << key % 8;
        }
    }
    parts_status(engine, status);
    mixer_clear_meters(mixer);
}
