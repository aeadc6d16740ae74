#include "train/recipe.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/numbers.h"

#define PITCHED_WIDTHS "256,192,128,8,96,160,192"
#define PAPER_WIDTHS "1000,512,256,128,64,32,16,8,16,32,64,128,256,512,1024"

enum { MOST_WEIGHTS = 24000000, FEWEST_EPOCHS = 10, MOST_EPOCHS = 1000 };

Recipe recipe_default(ModelKind kind, bool paper)
{
    Recipe recipe = {kind, paper, .leak = 0.1, .rate = 1e-3, .batch = 200};
    if (paper) {
        recipe.append = APPEND_DIFF1;
        recipe.l2 = 1e-20;
    } else {
        recipe.biases = true;
        recipe.log_weight = kind == MODEL_PITCHED ? 0.4 : 0;
        recipe.augment = 3;
        recipe.rate = kind == MODEL_PITCHED ? 3e-3 : 1e-3;
    }
    Error unused;
    recipe_set_widths(&recipe, kind == MODEL_PITCHED ? PITCHED_WIDTHS : PAPER_WIDTHS, &unused);
    return recipe;
}

static bool read_widths(Recipe *recipe, const char *text)
{
    recipe->count = recipe->latent = 0;
    for (char *end; *text; text = end + strspn(end, ", -")) {
        long width = strtol(text, &end, 10);
        if (width < 1 || width > RECIPE_MAX_WIDTH || recipe->count == RECIPE_MAX_WIDTHS)
            return false;
        recipe->widths[recipe->count] = (int)width;
        if (width < recipe->widths[recipe->latent])
            recipe->latent = recipe->count;
        recipe->count++;
    }
    return recipe->count > 0 && recipe->latent < MLP_MAX_LAYERS &&
           recipe->count - recipe->latent <= MLP_MAX_LAYERS;
}

bool recipe_set_widths(Recipe *recipe, const char *text, Error *error)
{
    if (!read_widths(recipe, text))
        return fail_usage(error,
                          "--widths %.80s: give up to %d layers on each side, 1 to %d wide, as in "
                          "%s",
                          text, MLP_MAX_LAYERS - 1, RECIPE_MAX_WIDTH, PITCHED_WIDTHS);
    if (recipe->widths[recipe->latent] > MODEL_MAX_LATENTS)
        return fail_usage(error,
                          "--widths %.80s: the narrowest layer is the latent one; make it "
                          "%d or less, best 8",
                          text, MODEL_MAX_LATENTS);
    long weights = 0;
    for (int i = 1; i < recipe->count; i++)
        weights += (long)recipe->widths[i - 1] * recipe->widths[i];
    if (weights > MOST_WEIGHTS)
        return fail_usage(error, "--widths %.80s: over %d million weights; use narrower layers",
                          text, MOST_WEIGHTS / 1000000);
    return true;
}

int recipe_epochs(const Recipe *recipe, int frames)
{
    float visits = recipe->kind == MODEL_PITCHED ? 1.5e6f : 4e5f;
    return (int)clamp(visits / (float)frames, FEWEST_EPOCHS, MOST_EPOCHS);
}

void recipe_describe(const Recipe *recipe, char *text, size_t size)
{
    char widths[RECIPE_MAX_WIDTHS * 5 + 1] = "";
    for (int i = 0, length = 0; i < recipe->count; i++)
        length += snprintf(widths + length, sizeof widths - (size_t)length, "%s%d", i ? "," : "",
                           recipe->widths[i]);
    snprintf(text, size,
             "--kind %s%s --widths %s --append %s --loss %s --biases %s --log-weight %g --l2 %g "
             "--leak %g --augment %g --learning-rate %g --batch %d --seed %d",
             model_kind_names[recipe->kind], recipe->paper ? " --paper" : "", widths,
             model_append_names[recipe->append], loss_names[recipe->loss],
             recipe->biases ? "on" : "off", recipe->log_weight, recipe->l2, recipe->leak,
             recipe->augment, recipe->rate, recipe->batch, recipe->seed);
}
