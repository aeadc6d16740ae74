/* Maps a spectrum to a synthesizer's parameters through a table of sampled sounds and their
 * Gaussian-weighted nearest neighbours (Shepardson, "Data driven gestural control of a synthesis
 * process by an audio stream", 2014). */
#pragma once

#include <stdbool.h>

#include "base/random.h"
#include "follow/basis.h"

enum { KNN_MAX_PARAMETERS = 32, KNN_MAX_VIEWS = 16, KNN_MAX_NEIGHBOURS = 1000 };

/* A synthesizer whose parameters run from 0 to 1. Each setting is heard in several views, such as
 * at several pitches, and a search looks in one of them. */
typedef struct {
    int parameters, views;
    Grid grids[KNN_MAX_VIEWS];
    void *context;
    void (*draw)(void *context, Random *random, float *setting);
    /* Writes a power spectrum, and returns a penalty to add to its squared distances. */
    float (*render)(void *context, const float *setting, int view, float *power);
} SynthProcess;

/* A frame of a corpus, on its view's grid. */
typedef struct {
    int view;
    float *power;
} Example;

typedef struct {
    int size;
    BasisKind basis;
    float highest; /* Hz */
    /* The last search's nearest has its squared distance cut by this share, so it tends to stay. */
    float hysteresis;
    uint64_t seed;
    /* If there are examples, half of the table is made of settings that sound like them. */
    const Example *examples;
    int example_count;
} KnnTableSetup;

typedef struct KnnTable KnnTable;

KnnTable *knn_table_new(const SynthProcess *process, const KnnTableSetup *setup);
void knn_table_free(KnnTable *table);

/* The rest is safe in the audio callback. A search is spread over calls: start it, then go on
 * until that is true. */
void knn_table_start(KnnTable *table, int view, const float *power, int neighbours);
bool knn_table_continue(KnnTable *table);

typedef struct {
    const float *setting;
    float distance; /* squared */
    float weight;
} Neighbour;

/* The finished search's neighbours in no order, with weights that sum to 1. */
const Neighbour *knn_table_neighbours(KnnTable *table, float sigma, int *count);
