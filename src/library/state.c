/* Saved state: a snapshot, with the files of the user's models in it. docs/library.md specifies the
 * format. */
#include <stdio.h>
#include <string.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "library/instance_internal.h"

#define SUBJECT "the saved state"
#define MAGIC "OCTONE STATE"

enum { STATE_VERSION = 1, MOST_CHUNKS = 2 * MAX_PARTS + 2 };

typedef struct {
    char magic[sizeof MAGIC - 1];
    uint32_t version, checksum; /* the CRC-32 of all that follows */
} Header;

typedef struct {
    char tag[4];
    uint32_t size; /* of what follows */
} Chunk;

static uint32_t checksum(const char *state, size_t size)
{
    return (uint32_t)crc32_z(0, (const Bytef *)state + sizeof(Header), size - sizeof(Header));
}

/* ---- Saving ---- */

typedef struct {
    const OctoneSnapshot *snapshot;
    const void *extra;
    size_t extra_size;
    FILE *stream;
    char *bytes;
    size_t size;
    int chunk_count;
    size_t starts[MOST_CHUNKS + 1];
} Saving;

static void begin_chunk(Saving *saving, const char *tag)
{
    Chunk chunk = {0};
    memcpy(chunk.tag, tag, sizeof chunk.tag);
    saving->starts[saving->chunk_count++] = (size_t)ftell(saving->stream);
    fwrite(&chunk, sizeof chunk, 1, saving->stream);
}

static void write_rig(FILE *stream, const OctoneSnapshot *snapshot)
{
    fputs("[state]\n", stream);
    ini_write_text(stream, "name", snapshot->name);
    fputs("gm_programs =", stream);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        fprintf(stream, " %d", snapshot->rig.gm_programs[channel]);
    fputs("\n\n[parameters]\n", stream);
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++) {
        char value[32];
        if (!params[id].setup || snapshot->rig.values[id] == params[id].initial)
            continue;
        param_format(id, snapshot->rig.values[id], value, sizeof value);
        ini_write_text(stream, params[id].name, value);
    }
}

/* A part is a preset whose one [part] section is its placement. */
static void write_part(FILE *stream, const PartSetup *part, PresetParts *scratch)
{
    scratch->count = 1;
    scratch->items->placement = part->placement;
    part_clear_sound(scratch->items);
    fputs("[preset]\nversion = 2\n", stream);
    patch_write(stream, &part->patch, false);
    parts_write(stream, scratch, &part->patch);
}

static void write_chunks(Saving *saving, PresetParts *scratch)
{
    const OctoneSnapshot *snapshot = saving->snapshot;
    const Model *models[MAX_PARTS];
    int model_count = 0;
    begin_chunk(saving, "SETU");
    write_rig(saving->stream, snapshot);
    for (const PartSetup *part = snapshot->parts; part < snapshot->parts + snapshot->part_count;
         part++) {
        int index = 0;
        while (index < model_count && models[index] != part->model)
            index++;
        if (index == model_count) {
            const ModelSource *source = shared_model_source(models[model_count++] = part->model);
            begin_chunk(saving, "MODL");
            fwrite(source->name, strlen(source->name) + 1, 1, saving->stream);
            if (source->bytes)
                fwrite(source->bytes, source->size, 1, saving->stream);
        }
        begin_chunk(saving, "PART");
        fputc(index, saving->stream);
        write_part(saving->stream, part, scratch);
    }
    if (saving->extra_size) {
        begin_chunk(saving, "HOST");
        fwrite(saving->extra, saving->extra_size, 1, saving->stream);
    }
}

/* Fills in the sizes and the header. */
static void seal(Saving *saving)
{
    saving->starts[saving->chunk_count] = saving->size;
    for (int i = 0; i < saving->chunk_count; i++) {
        uint32_t size = (uint32_t)(saving->starts[i + 1] - saving->starts[i] - sizeof(Chunk));
        memcpy(saving->bytes + saving->starts[i] + offsetof(Chunk, size), &size, sizeof size);
    }
    Header header = {.version = STATE_VERSION, .checksum = checksum(saving->bytes, saving->size)};
    memcpy(header.magic, MAGIC, sizeof header.magic);
    memcpy(saving->bytes, &header, sizeof header);
}

static bool save(void *context, Error *error)
{
    Saving *saving = context;
    PresetParts *scratch = NEW(PresetParts, 1);
    saving->stream = open_memstream(&saving->bytes, &saving->size);
    if (!saving->stream)
        memory_exhausted(0);
    fwrite(&(Header){0}, sizeof(Header), 1, saving->stream);
    write_chunks(saving, scratch);
    free(scratch);
    bool whole = !ferror(saving->stream);
    whole &= fclose(saving->stream) == 0 && saving->bytes;
    if (whole && saving->size <= OCTONE_MAX_STATE_SIZE) {
        seal(saving);
        return true;
    }
    free(saving->bytes);
    return whole ? fail(error, SUBJECT " would be over %d MiB; use smaller models",
                        OCTONE_MAX_STATE_SIZE >> 20)
                 : fail_memory(error, SUBJECT);
}

void *octone_state_save(const Octone *octone, const OctoneSnapshot *snapshot, const void *extra,
                        size_t extra_size, size_t *size)
{
    Saving saving = {snapshot, extra, .extra_size = extra_size};
    if (!host_run(&octone->host, save, &saving, SUBJECT))
        return NULL;
    *size = saving.size;
    return saving.bytes;
}

/* ---- Restoring ---- */

typedef struct {
    const Octone *octone;
    const char *bytes;
    size_t size;
    OctoneSound *sound;
    int model_count;
    const Model *models[MAX_PARTS];
} Restoring;

#define fail_damaged(error) \
    fail(error, SUBJECT " is damaged; open a backup of the project, or choose the sound again")

static bool take_gm_programs(Rig *rig, const char *text, Error *error)
{
    char *copy = memory_copy_text(text), *rest = copy;
    bool valid = true;
    for (int channel = 0; valid && channel < MIDI_CHANNELS; channel++)
        valid = ini_integer("a program", ini_next_word(&rest), 0, GM_KIT,
                            &rig->gm_programs[channel], error);
    free(copy);
    return valid;
}

static bool take_rig_entry(void *context, const IniEntry *entry, Error *error)
{
    OctoneSound *sound = context;
    ParamId id;
    if (text_same_name(entry->key, "name")) {
        text_copy_printable(sound->setup.preset.name, NAME_SIZE, entry->value);
        return true;
    }
    if (text_same_name(entry->key, "gm_programs"))
        return take_gm_programs(&sound->rig, entry->value, error);
    return param_find(entry->key, &id, error) && (params[id].setup || fail_damaged(error)) &&
           param_parse(id, entry->value, &sound->rig.values[id], error);
}

static char *decode(const char *bytes, size_t size, Error *error)
{
    return size <= INI_FILE_MAX_SIZE || fail_damaged(error)
               ? text_decode(bytes, size, SUBJECT, error)
               : NULL;
}

static bool take_rig(Restoring *restoring, const char *bytes, size_t size, Error *error)
{
    static const char *const sections[] = {"state", "parameters", NULL};
    static const IniFormat format = {"state", STATE_VERSION, sections, take_rig_entry};
    char *text = decode(bytes, size, error);
    bool done = text && ini_file_parse(text, SUBJECT, &format, restoring->sound, error);
    free(text);
    return done;
}

static bool take_model(Restoring *restoring, const char *bytes, size_t size, Error *error)
{
    size_t length = strnlen(bytes, size);
    if (length == size || length > NAME_MAX || strchr(bytes, '/') ||
        restoring->model_count == MAX_PARTS)
        return fail_damaged(error);
    ModelSource source = {bytes, .size = size - length - 1};
    source.bytes = source.size ? bytes + length + 1 : NULL;
    const Model *model = held_models_open(&restoring->sound->models, &source, error);
    restoring->models[restoring->model_count++] = model;
    return model != NULL;
}

static bool take_part(Restoring *restoring, const char *bytes, size_t size, Error *error)
{
    Program *program = restoring->sound->program;
    if (!size || (uint8_t)*bytes >= restoring->model_count || program->part_count == MAX_PARTS)
        return fail_damaged(error);
    Preset *preset = NEW(Preset, 1);
    char *text = decode(bytes + 1, size - 1, error);
    bool done = text && preset_parse(text, SUBJECT, preset, error);
    if (done)
        program->parts[program->part_count++] = (PartSetup){
            preset_placement(preset, 0), restoring->models[(uint8_t)*bytes], preset->patch};
    free(text);
    free(preset);
    return done;
}

static bool take_chunk(Restoring *restoring, const Chunk *chunk, const char *bytes, Error *error)
{
    OctoneSound *sound = restoring->sound;
    if (memcmp(chunk->tag, "SETU", sizeof chunk->tag) == 0)
        return take_rig(restoring, bytes, chunk->size, error);
    if (memcmp(chunk->tag, "MODL", sizeof chunk->tag) == 0)
        return take_model(restoring, bytes, chunk->size, error);
    if (memcmp(chunk->tag, "PART", sizeof chunk->tag) == 0)
        return take_part(restoring, bytes, chunk->size, error);
    if (memcmp(chunk->tag, "HOST", sizeof chunk->tag) != 0 || sound->extra)
        return fail_damaged(error);
    sound->extra = memcpy(memory_new(chunk->size, 1), bytes, chunk->size);
    sound->extra_size = chunk->size;
    return true;
}

static bool take_chunks(Restoring *restoring, Error *error)
{
    const char *at = restoring->bytes + sizeof(Header), *end = restoring->bytes + restoring->size;
    for (Chunk chunk; at < end; at += chunk.size) {
        if ((size_t)(end - at) < sizeof chunk)
            return fail_damaged(error);
        memcpy(&chunk, at, sizeof chunk);
        at += sizeof chunk;
        if (chunk.size > (size_t)(end - at))
            return fail_damaged(error);
        if (!take_chunk(restoring, &chunk, at, error))
            return false;
    }
    return restoring->sound->program->part_count || fail_damaged(error);
}

static bool check_header(const char *bytes, size_t size, Error *error)
{
    Header header;
    if (size < sizeof header || size > OCTONE_MAX_STATE_SIZE)
        return fail_damaged(error);
    memcpy(&header, bytes, sizeof header);
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0 || !header.version)
        return fail_damaged(error);
    if (header.version > STATE_VERSION)
        return fail(error, SUBJECT " has version %u, and this Octone reads up to %d; update Octone",
                    header.version, STATE_VERSION);
    return header.checksum == checksum(bytes, size) || fail_damaged(error);
}

static bool restore(void *context, Error *error)
{
    Restoring *restoring = context;
    if (!check_header(restoring->bytes, restoring->size, error))
        return false;
    OctoneSound *sound = restoring->sound = sound_new(restoring->octone);
    sound->is_restored = true;
    memcpy(sound->rig.values, sound->setup.preset.patch.values, sizeof sound->rig.values);
    sound->program = program_new(MAX_PARTS);
    sound->program->part_count = 0;
    if (!take_chunks(restoring, error)) {
        octone_sound_free(sound);
        return false;
    }
    sound_finish(restoring->octone, sound);
    return true;
}

OctoneSound *octone_state_load(const Octone *octone, const void *bytes, size_t size)
{
    Restoring restoring = {octone, bytes, .size = size};
    return host_run(&octone->host, restore, &restoring, SUBJECT) ? restoring.sound : NULL;
}

const void *octone_state_extra(const OctoneSound *sound, size_t *size)
{
    *size = sound->extra_size;
    return sound->extra;
}
