/* Everything that decides how a network is trained. */
#pragma once

#include "model/model.h"
#include "train/loss.h"

enum { RECIPE_MAX_WIDTHS = 2 * MLP_MAX_LAYERS - 2, RECIPE_MAX_WIDTH = 4096 };

typedef struct {
    ModelKind kind;
    bool paper; /* ReLUs throughout, and nothing done to shape the latent space */
    int count, widths[RECIPE_MAX_WIDTHS]; /* of the hidden layers */
    int latent;                           /* the index of the first narrowest one */
    Append append;
    LossKind loss;
    bool biases;
    double log_weight; /* of the logarithmic loss */
    double l2;         /* times the Euclidean norm of the parameters joins the loss */
    double leak;       /* of the ReLUs at first; it is gone by half-way */
    double augment;    /* dB of random equalisation */
    double rate;       /* the learning rate at its highest */
    int batch, seed;
} Recipe;

/* The best known for a kind, or the CANNe paper's. */
Recipe recipe_default(ModelKind kind, bool paper);

/* Reads hidden widths such as "256,128,8,128,256". */
bool recipe_set_widths(Recipe *recipe, const char *text, Error *error);

/* Enough for a corpus of this many frames. */
int recipe_epochs(const Recipe *recipe, int frames);

/* As the options that would give it. */
void recipe_describe(const Recipe *recipe, char *text, size_t size);
