#include "train/checkpoint.h"

#include <string.h>
#include <unistd.h>

#define STATE_VERSION "1"

void checkpoint_start(Checkpoint *checkpoint, const char *stem)
{
    snprintf(checkpoint->model, PATH_MAX, "%s.checkpoint.safetensors", stem);
    snprintf(checkpoint->state, PATH_MAX, "%s.checkpoint.state", stem);
}

uint64_t checkpoint_hash(uint64_t hash, const float *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, values + i, sizeof bits);
        hash = (hash ^ bits) * 0x100000001b3u;
    }
    return hash;
}

bool checkpoint_save(const Checkpoint *checkpoint, const Tensor *state, int count,
                     const Model *model, Error *error)
{
    json_t *metadata = json_pack("{ssss}", "octone_training_state", STATE_VERSION, "identity",
                                 checkpoint->identity);
    bool saved = model_save(model, checkpoint->model, error) &&
                 safetensors_write(checkpoint->state, metadata, state, count, error);
    json_decref(metadata);
    return saved;
}

bool checkpoint_read(const Safetensors *source, const Tensor *wanted, int count)
{
    bool read = true;
    for (int i = 0; read && i < count; i++) {
        Tensor found = wanted[i];
        Error unused;
        read = safetensors_describe(source, &found, &unused) && found.rows == 0 && !found.half &&
               found.columns == wanted[i].columns && safetensors_read(source, &found, &unused);
    }
    return read;
}

static bool has_text(const Safetensors *source, const char *key, const char *expected)
{
    const char *text = safetensors_text(source, key);
    return text && strcmp(text, expected) == 0;
}

bool checkpoint_resume(const Checkpoint *checkpoint, StateReader *read, void *run, Error *error)
{
    if (access(checkpoint->state, F_OK) != 0)
        return true;
    Safetensors source;
    const char *fault;
    if (!safetensors_open(&source, checkpoint->state, error))
        fault = "is damaged";
    else if (!has_text(&source, "octone_training_state", STATE_VERSION))
        fault = "is from another version of Octone";
    else if (!has_text(&source, "identity", checkpoint->identity))
        fault = "is from a run with other sounds or options";
    else
        fault = read(&source, run);
    safetensors_close(&source);
    return !fault || fail(error, "%s: the checkpoint %s; add --restart to begin again",
                          checkpoint->state, fault);
}

void checkpoint_remove(const Checkpoint *checkpoint)
{
    unlink(checkpoint->state);
    unlink(checkpoint->model);
}
