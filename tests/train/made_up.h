/* Random frames and small recipes for the trainer's tests. */
#pragma once

#include <cblas.h>

#include "model/analysis.h"
#include "train/corpus.h"
#include "train/recipe.h"

/* Frames that fall with frequency at random rates, ten to a clip. */
static inline Corpus made_up_corpus(ModelKind kind, int count, uint64_t seed)
{
    Model *model = model_new(kind);
    Corpus corpus = corpus_start(model, count, seed);
    Random random = {seed};
    for (int n = 0; n < count; n++) {
        float values[MODEL_MAX_FRAME_SIZE / 2 + 1], fall = 0.5f + random_uniform(&random);
        for (int i = 0; i < corpus.width; i++)
            values[i] = (0.05f + random_uniform(&random)) * powf((float)i + 1, -fall);
        analysis_normalise(model, values, values);
        corpus_take(&corpus, &(Frame){values, 30 + 70 * random_uniform(&random), n / 10, NULL});
    }
    model_free(model);
    return corpus;
}

static inline Recipe small_recipe(ModelKind kind, bool paper)
{
    Recipe recipe = recipe_default(kind, paper);
    Error error;
    recipe_set_widths(&recipe, "12,8,70,10", &error);
    recipe.batch = 8;
    openblas_set_num_threads(1);
    return recipe;
}
