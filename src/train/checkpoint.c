#include "train/checkpoint.h"

#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "model/safetensors.h"

#define STATE_VERSION "1"

enum { TENSORS = 4 * HALVES + 2 };

static uint64_t hash_frames(const Corpus *corpus)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < (size_t)corpus->count * (size_t)corpus->width; i++) {
        uint32_t bits;
        memcpy(&bits, corpus->values + i, sizeof bits);
        hash = (hash ^ bits) * 0x100000001b3u;
    }
    return hash;
}

void checkpoint_start(Checkpoint *checkpoint, const char *stem, const Fit *fit)
{
    char recipe[sizeof checkpoint->identity - 64];
    recipe_describe(&fit->autoencoder->recipe, recipe, sizeof recipe);
    snprintf(checkpoint->model, PATH_MAX, "%s.checkpoint.safetensors", stem);
    snprintf(checkpoint->state, PATH_MAX, "%s.checkpoint.state", stem);
    snprintf(checkpoint->identity, sizeof checkpoint->identity, "%s %016" PRIx64 " %016" PRIx64,
             recipe, hash_frames(fit->training), hash_frames(fit->held_out));
}

/* The epochs and the batches that are done, and the best epoch with its leak. */
enum { EPOCH, BATCH, BEST_EPOCH, BEST_LEAK, POSITIONS };

/* The position comes first, since the history's length follows from it. */
static void list_tensors(const Fit *fit, float position[POSITIONS], Tensor tensors[TENSORS])
{
    static const char *const names[] = {"parameters", "best", "means", "squares"};
    Tensor *next = tensors;
    *next++ = (Tensor){"position", .columns = POSITIONS, .values = position};
    *next++ = (Tensor){"history", .columns = 2 * (fit->epoch + 1), .values = fit->history};
    for (int half = 0; half < HALVES; half++) {
        const Adam *adam = &fit->optimisers[half];
        float *arrays[] = {fit->autoencoder->halves[half]->parameters, fit->best[half], adam->means,
                           adam->squares};
        for (int i = 0; i < COUNT(names); i++, next++) {
            *next = (Tensor){.columns = adam->size, .values = arrays[i]};
            snprintf(next->name, sizeof next->name, "%s.%s", half ? "decoder" : "encoder",
                     names[i]);
        }
    }
}

bool checkpoint_save(const Checkpoint *checkpoint, const Fit *fit, const Model *model, Error *error)
{
    float position[] = {(float)fit->epoch, (float)fit->batch, (float)fit->best_epoch,
                        fit->best_leak};
    Tensor tensors[TENSORS];
    list_tensors(fit, position, tensors);
    json_t *metadata = json_pack("{ssss}", "octone_training_state", STATE_VERSION, "identity",
                                 checkpoint->identity);
    bool saved = model_save(model, checkpoint->model, error) &&
                 safetensors_write(checkpoint->state, metadata, tensors, TENSORS, error);
    json_decref(metadata);
    return saved;
}

static bool has_text(const Safetensors *source, const char *key, const char *expected)
{
    const char *text = safetensors_text(source, key);
    return text && strcmp(text, expected) == 0;
}

static bool read_tensor(const Safetensors *source, const Tensor *wanted)
{
    Tensor found = *wanted;
    Error unused;
    return safetensors_describe(source, &found, &unused) && found.rows == 0 && !found.half &&
           found.columns == wanted->columns && safetensors_read(source, &found, &unused);
}

static bool within(float value, int low, int high)
{
    return value >= (float)low && value <= (float)high;
}

/* Returns NULL, or what is wrong. */
static const char *read_state(const Safetensors *source, const char *identity, Fit *fit)
{
    float position[POSITIONS];
    Tensor tensors[TENSORS];
    if (!has_text(source, "octone_training_state", STATE_VERSION))
        return "is from another version of Octone";
    if (!has_text(source, "identity", identity))
        return "is from a run with other sounds or options";
    list_tensors(fit, position, tensors);
    if (!read_tensor(source, &tensors[0]) || !within(position[EPOCH], 0, FIT_MAX_EPOCHS) ||
        !within(position[BATCH], 0, fit->batches - 1) ||
        !within(position[BEST_EPOCH], -1, (int)position[EPOCH] - 1))
        return "is damaged";
    if (position[EPOCH] > (float)fit->epochs)
        return "is already past that many epochs";
    fit->epoch = (int)position[EPOCH];
    fit->batch = (int)position[BATCH];
    fit->best_epoch = (int)position[BEST_EPOCH];
    fit->best_leak = position[BEST_LEAK];
    list_tensors(fit, position, tensors);
    for (int i = 1; i < TENSORS; i++)
        if (!read_tensor(source, &tensors[i]))
            return "is damaged";
    return NULL;
}

bool checkpoint_resume(const Checkpoint *checkpoint, Fit *fit, Error *error)
{
    if (access(checkpoint->state, F_OK) != 0)
        return true;
    Safetensors source;
    const char *fault = safetensors_open(&source, checkpoint->state, error)
                            ? read_state(&source, checkpoint->identity, fit)
                            : "is damaged";
    safetensors_close(&source);
    return !fault || fail(error, "%s: the checkpoint %s; add --restart to begin again",
                          checkpoint->state, fault);
}

void checkpoint_remove(const Checkpoint *checkpoint)
{
    unlink(checkpoint->state);
    unlink(checkpoint->model);
}
