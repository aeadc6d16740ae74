#include "train/fit_state.h"

#include <inttypes.h>

enum { TENSORS = 4 * HALVES + 2 };

static uint64_t hash_frames(const Corpus *corpus)
{
    return checkpoint_hash(0, corpus->values, (size_t)corpus->count * (size_t)corpus->width);
}

void fit_state_identify(const Fit *fit, Checkpoint *checkpoint)
{
    char recipe[sizeof checkpoint->identity - 64];
    recipe_describe(&fit->autoencoder->recipe, recipe, sizeof recipe);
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

bool fit_state_save(const Fit *fit, const Checkpoint *checkpoint, const Model *model, Error *error)
{
    float position[] = {(float)fit->epoch, (float)fit->batch, (float)fit->best_epoch,
                        fit->best_leak};
    Tensor tensors[TENSORS];
    list_tensors(fit, position, tensors);
    return checkpoint_save(checkpoint, tensors, TENSORS, model, error);
}

static bool within(float value, int low, int high)
{
    return value >= (float)low && value <= (float)high;
}

static const char *read_state(const Safetensors *source, void *run)
{
    Fit *fit = run;
    float position[POSITIONS];
    Tensor tensors[TENSORS];
    list_tensors(fit, position, tensors);
    if (!checkpoint_read(source, tensors, 1) || !within(position[EPOCH], 0, FIT_MAX_EPOCHS) ||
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
    return checkpoint_read(source, tensors + 1, TENSORS - 1) ? NULL : "is damaged";
}

bool fit_state_resume(Fit *fit, const Checkpoint *checkpoint, Error *error)
{
    return checkpoint_resume(checkpoint, read_state, fit, error);
}
