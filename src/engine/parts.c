/* The parts, the sounds that they and their voices play, and program changes. */
#include "engine/engine_internal.h"

#include "base/memory.h"

/* When no more sounds than this are free, the notes of the oldest fade out to make room. */
enum { SPARE_SOUNDS = 8 };

void parts_new(Engine *engine, const Model *model)
{
    engine->sound_memory = NEW(LiveSound, ENGINE_MAX_SOUNDS);
    for (int i = 0; i < ENGINE_MAX_SOUNDS; i++)
        engine->sounds[i] = &engine->sound_memory[i];
    LiveSound *sound = engine->parts[0].sound = engine->sounds[0];
    engine->part_count = engine->sound_count = 1;
    sound->is_current = true;
    sound->loaded = (LoadedModel){model, ++engine->model_serial};
    sound->placement = PLAIN_PLACEMENT;
    sound->envelope_settings[0] = NAN;
    sound->bus.gain = 1;
    param_smoother_reset(&sound->values, (double)engine->context.quantum / engine->context.rate);
}

bool part_hears(const Engine *engine, int part, int channel)
{
    int wanted = placement_channel(&engine->parts[part].sound->placement, engine_values(engine));
    return !wanted || channel_is_under(engine->keys.channels, channel, wanted - 1);
}

int parts_find(const Engine *engine, int channel)
{
    int found = -1;
    for (int part = 0; part < engine->part_count; part++) {
        if (!part_hears(engine, part, channel))
            continue;
        if (engine->parts[part].sound->placement.channel)
            return part;
        found = found < 0 ? part : found;
    }
    return found;
}

/* ---- Sounds ---- */

static bool voice_plays(const Voice *voice, const LiveSound *sound)
{
    return voice->active && voice->sound == sound;
}

static bool is_needed(const Engine *engine, const LiveSound *sound)
{
    bool needed = sound->is_current || voice_plays(&engine->followed, sound);
    for (int i = 0; !needed && i < engine->pool.count; i++)
        needed = voice_plays(engine->pool.voices[i], sound);
    return needed;
}

void parts_sweep_sounds(Engine *engine)
{
    int kept = 0;
    for (int i = 0; i < engine->sound_count; i++) {
        LiveSound *sound = engine->sounds[i];
        if (is_needed(engine, sound)) {
            engine->sounds[i] = engine->sounds[kept];
            engine->sounds[kept++] = sound;
        }
    }
    engine->sound_count = kept;
}

/* Ends the notes of the `count` oldest sounds that no part plays any more. */
static void end_oldest_sounds(Engine *engine, int count, void (*end)(Voice *voice))
{
    for (int i = 0; count > 0 && i < engine->sound_count; i++) {
        const LiveSound *sound = engine->sounds[i];
        if (sound->is_current)
            continue;
        count--;
        if (voice_plays(&engine->followed, sound))
            end(&engine->followed);
        for (int v = 0; v < engine->pool.count; v++)
            if (voice_plays(engine->pool.voices[v], sound))
                end(engine->pool.voices[v]);
    }
}

static LiveSound *take_free_sound(Engine *engine)
{
    parts_sweep_sounds(engine);
    end_oldest_sounds(engine, engine->sound_count + SPARE_SOUNDS - ENGINE_MAX_SOUNDS, voice_fade);
    /* Only a flood of changes and notes leaves no time to fade. */
    if (engine->sound_count == ENGINE_MAX_SOUNDS) {
        end_oldest_sounds(engine, 1, voice_stop);
        parts_sweep_sounds(engine);
    }
    return engine->sounds[engine->sound_count++];
}

/* Sounds that play one model give it one serial number, so that they share the decoder's work. */
static LoadedModel number_model(Engine *engine, const Model *model)
{
    for (int i = 0; i < engine->sound_count; i++)
        if (engine->sounds[i]->loaded.model == model)
            return engine->sounds[i]->loaded;
    engine->model_serial = MAX(engine->model_serial + 1, 1);
    return (LoadedModel){model, engine->model_serial};
}

/* The sound starts as a copy of the first part's, so it has the `setup` parameters and the shared
 * LFOs' phase. */
LiveSound *parts_start_sound(Engine *engine, int part, const Model *model, Placement placement)
{
    engine_end_lone_sound(engine);
    engine->edits++;
    LoadedModel loaded = number_model(engine, model);
    LiveSound *old = engine->parts[part].sound, *sound = take_free_sound(engine);
    *sound = *first_sound(engine);
    sound->loaded = loaded;
    sound->placement = placement;
    sound->values.morphing &= part == 0;
    sound->latents_due_in = 0;
    if (old)
        old->is_current = false;
    return engine->parts[part].sound = sound;
}

/* A new sound has no notes yet, so its parameters and faders can jump to where they belong. What
 * the input's source plays itself does go through the first part's, which then must glide. */
void parts_settle_sound(Engine *engine, LiveSound *sound)
{
    live_sound_settle(sound);
    if (sound == first_sound(engine) && engine->gesture_source)
        return;
    sound->bus.gain = engine_bus_gain(engine, sound);
    bus_set_sends(&sound->bus, engine->started ? sound->values.now : NULL);
}

void engine_set_model(Engine *engine, const Model *model)
{
    engine_take_back(engine);
    parts_start_sound(engine, 0, model, first_sound(engine)->placement);
    engine_update_drone(engine);
    parts_sweep_sounds(engine);
}

const Model *engine_first_model(const Engine *engine)
{
    return first_sound(engine)->loaded.model;
}

int engine_models(const Engine *engine, const Model *models[ENGINE_MAX_SOUNDS])
{
    for (int i = 0; i < engine->sound_count; i++)
        models[i] = engine->sounds[i]->loaded.model;
    return engine->sound_count;
}

/* ---- Programs ---- */

static void set_parts(Engine *engine, const Program *program, bool edits)
{
    for (int part = program->part_count; part < engine->part_count; part++) {
        engine->parts[part].sound->is_current = false;
        engine->parts[part].sound = NULL;
    }
    for (int part = 0; part < program->part_count; part++) {
        const PartSetup *setup = &program->parts[part];
        LiveSound *sound = engine->parts[part].sound;
        bool is_new = !edits || !sound || sound->loaded.model != setup->model;
        if (is_new)
            sound = parts_start_sound(engine, part, setup->model, setup->placement);
        sound->placement = setup->placement;
        Patch scratch;
        param_smoother_set_patch(&sound->values, program_patch(program, part, &scratch));
        if (is_new)
            parts_settle_sound(engine, sound);
    }
    engine->part_count = program->part_count;
    engine_release_unheard(engine);
    engine_update_drone(engine);
    parts_sweep_sounds(engine);
}

void parts_load(Engine *engine, const Program *program)
{
    set_parts(engine, program, false);
}

void engine_load(Engine *engine, const Program *program)
{
    engine_take_back(engine);
    set_parts(engine, program, false);
}

void engine_edit(Engine *engine, const Program *program)
{
    engine_take_back(engine);
    set_parts(engine, program, true);
}

void engine_place_part(Engine *engine, int part, Placement placement)
{
    engine_take_back(engine);
    if (part >= engine->part_count)
        return;
    engine->parts[part].sound->placement = placement;
    engine_release_unheard(engine);
    engine_update_drone(engine);
}

void parts_status(const Engine *engine, EngineStatus *status)
{
    for (int part = 0; part < engine->part_count; part++) {
        const LiveSound *sound = engine->parts[part].sound;
        const float *latents = sound->values.goal + PARAM_LATENT1;
        for (int i = 0; i <= engine->pool.count; i++) {
            const Voice *voice =
                i < engine->pool.count ? engine->pool.voices[i] : &engine->followed;
            if (!voice_plays(voice, sound))
                continue;
            status->parts |= 1 << part;
            if (voice_has_sounded(voice) && !voice->stroke.drum)
                latents = voice->timbre.tone.knobs;
        }
        memcpy(status->part_latents[part], latents, sizeof status->latents);
    }
    memcpy(status->latents, status->part_latents[0], sizeof status->latents);
}

void engine_set_programs(Engine *engine, const ProgramTable *programs)
{
    engine->programs = programs;
    gm_update(engine);
}

unsigned engine_edits(const Engine *engine)
{
    return engine->edits;
}

int engine_part_count(const Engine *engine)
{
    return engine->part_count;
}

const Patch *engine_patch(const Engine *engine, int part)
{
    return &engine->parts[part].sound->values.patch;
}

static void change_one_sound(Engine *engine, int part, const Program *program)
{
    Patch scratch;
    Placement placement = engine->parts[part].sound->placement;
    float reverb = engine_patch(engine, part)->values[PARAM_REVERB];
    LiveSound *sound = parts_start_sound(engine, part, program->parts->model, placement);
    param_smoother_set_patch(&sound->values, program_patch(program, 0, &scratch));
    if (placement.keeps_reverb)
        param_smoother_set(&sound->values, PARAM_REVERB, reverb);
    parts_settle_sound(engine, sound);
    engine_update_drone(engine);
    parts_sweep_sounds(engine);
}

void parts_change_program(Engine *engine, int channel, int number)
{
    const Program *program =
        program_table_choose(engine->programs, engine->keys.channels[channel].bank, number);
    int part = parts_find(engine, channel);
    if (!program || part < 0)
        return;
    if (!engine->programs->keeps_parts && !engine->parts[part].sound->placement.channel)
        part = ALL_PARTS;
    if (program->part_count && part == ALL_PARTS)
        parts_load(engine, program);
    else if (program->part_count)
        change_one_sound(engine, part, program);
    if (!engine_is_aside(engine))
        engine_notify(engine, (Notice){NOTICE_PROGRAM, .number = part, .program = program});
}
