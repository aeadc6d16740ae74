#include "follow/knn_table.h"

#include <string.h>

#include "follow/stream.h"

/* The most that one knn_table_continue compares, which bounds the cost of a block. */
enum { FEATURES_PER_CALL = 1 << 17 };

/* Steps towards a corpus are up to this share of a parameter's range, spread over these octaves. */
#define LONGEST_STRIDE 0.3f
#define STRIDE_OCTAVES 5

typedef struct {
    Basis *basis;
    /* Tiles of LANES sounds: a row of their penalties, then a row for each feature. */
    float *tiles;
} View;

struct KnnTable {
    int size, parameters;
    float *settings;
    View views[KNN_MAX_VIEWS];

    const View *view;
    float *query;
    float hysteresis;
    int favourite; /* the last search's nearest, or -1 */
    int next, wanted, found;
    Neighbour nearest[KNN_MAX_NEIGHBOURS]; /* a heap, with the farthest first */
};

static float *place_of(const View *view, int entry)
{
    return view->tiles + (size_t)(entry / LANES) * (view->basis->width + 1) * LANES + entry % LANES;
}

void knn_table_start(KnnTable *table, int view, const float *power, int neighbours)
{
    table->view = &table->views[view];
    basis_describe(table->view->basis, power, table->query);
    table->wanted = MIN(MIN(neighbours, table->size), KNN_MAX_NEIGHBOURS);
    table->next = table->found = 0;
}

static void offer(KnnTable *table, Neighbour neighbour)
{
    Neighbour *heap = table->nearest;
    int at = 0;
    if (table->found < table->wanted) {
        for (at = table->found++; at && heap[(at - 1) / 2].distance < neighbour.distance;
             at = (at - 1) / 2)
            heap[at] = heap[(at - 1) / 2];
    } else {
        for (int child = 1; child < table->found; at = child, child = 2 * at + 1) {
            child += child + 1 < table->found && heap[child + 1].distance > heap[child].distance;
            if (heap[child].distance <= neighbour.distance)
                break;
            heap[at] = heap[child];
        }
    }
    heap[at] = neighbour;
}

static void search_tile(KnnTable *table, int first)
{
    const float *row = place_of(table->view, first);
    float distances[LANES];
    memcpy(distances, row, sizeof distances);
    for (int f = 0; f < table->view->basis->width; f++) {
        row += LANES;
        for (int lane = 0; lane < LANES; lane++)
            distances[lane] += (row[lane] - table->query[f]) * (row[lane] - table->query[f]);
    }
    if (table->favourite >= first && table->favourite < first + LANES)
        distances[table->favourite - first] *= 1 - table->hysteresis;
    for (int lane = 0; lane < MIN(LANES, table->size - first); lane++)
        if (table->found < table->wanted || distances[lane] < table->nearest[0].distance)
            offer(table,
                  (Neighbour){.setting = table->settings + (first + lane) * table->parameters,
                              .distance = distances[lane]});
}

bool knn_table_continue(KnnTable *table)
{
    for (int spent = 0; spent < FEATURES_PER_CALL && table->next < table->size;
         table->next += LANES) {
        search_tile(table, table->next);
        spent += LANES * table->view->basis->width;
    }
    return table->next >= table->size;
}

const Neighbour *knn_table_neighbours(KnnTable *table, float sigma, int *count)
{
    Neighbour *nearest = table->nearest;
    const Neighbour *best = nearest;
    for (int i = 0; i < table->found; i++)
        best = nearest[i].distance < best->distance ? &nearest[i] : best;
    table->favourite = (int)(best->setting - table->settings) / table->parameters;
    float least = best->distance, sum = 0;
    /* Counting from the nearest changes no ratio, and keeps a narrow Gaussian from vanishing. */
    for (int i = 0; i < table->found; i++)
        sum += nearest[i].weight = expf((least - nearest[i].distance) / (2 * sigma * sigma));
    for (int i = 0; i < table->found; i++)
        nearest[i].weight /= sum;
    *count = table->found;
    return nearest;
}

/* What building needs besides the table. */
typedef struct {
    const SynthProcess *process;
    Random random;
    float *power, *features;
} Builder;

static float describe(KnnTable *table, Builder *builder, const float *setting, int view)
{
    float penalty =
        builder->process->render(builder->process->context, setting, view, builder->power);
    basis_describe(table->views[view].basis, builder->power, builder->features);
    return penalty;
}

static void append(KnnTable *table, Builder *builder, const float *setting)
{
    for (int v = 0; v < builder->process->views; v++) {
        float *place = place_of(&table->views[v], table->size);
        place[0] = describe(table, builder, setting, v);
        for (int f = 0; f < table->views[v].basis->width; f++)
            place[(f + 1) * LANES] = builder->features[f];
    }
    memcpy(table->settings + table->size++ * table->parameters, setting,
           table->parameters * sizeof(float));
}

/* Tries a random step from a setting, and keeps it if it sounds more like the query. */
static void climb(KnnTable *table, Builder *builder, int view, float *setting, float *distance)
{
    float trial[KNN_MAX_PARAMETERS];
    float stride = LONGEST_STRIDE * exp2f(-STRIDE_OCTAVES * random_uniform(&builder->random));
    for (int p = 0; p < table->parameters; p++)
        trial[p] = clamp(setting[p] + stride * random_normal(&builder->random), 0, 1);
    float sum = describe(table, builder, trial, view);
    for (int f = 0; f < table->views[view].basis->width; f++)
        sum += (builder->features[f] - table->query[f]) * (builder->features[f] - table->query[f]);
    if (sum < *distance) {
        *distance = sum;
        memcpy(setting, trial, table->parameters * sizeof(float));
    }
}

/* Climbs from the nearest sound toward an example, and adds `count` settings along the way. */
static void adapt(KnnTable *table, Builder *builder, const Example *example, int count)
{
    knn_table_start(table, example->view, example->power, 1);
    while (!knn_table_continue(table))
        ;
    float setting[KNN_MAX_PARAMETERS], distance = table->nearest[0].distance;
    memcpy(setting, table->nearest[0].setting, table->parameters * sizeof(float));
    for (int i = 0; i < count; i++) {
        /* A step costs one view, and adding a setting costs them all. */
        for (int step = 0; step < 2 * builder->process->views; step++)
            climb(table, builder, example->view, setting, &distance);
        append(table, builder, setting);
    }
}

KnnTable *knn_table_new(const SynthProcess *process, const KnnTableSetup *setup)
{
    KnnTable *table = NEW(KnnTable, 1);
    table->parameters = process->parameters;
    table->hysteresis = setup->hysteresis;
    table->favourite = -1;
    table->settings = NEW(float, (size_t)setup->size * process->parameters);
    int room = 0;
    for (int v = 0; v < process->views; v++) {
        Basis *basis = basis_new(setup->basis, process->grids[v], setup->highest);
        table->views[v] =
            (View){basis, NEW(float, (size_t)round_up(setup->size, LANES) * (basis->width + 1))};
        room = MAX(room, MAX(basis->width, basis->grid.bins));
    }
    table->query = NEW(float, room);

    Builder builder = {process, {setup->seed}, NEW(float, room), NEW(float, room)};
    while (table->size < (setup->example_count ? setup->size / 2 : setup->size)) {
        float setting[KNN_MAX_PARAMETERS];
        process->draw(process->context, &builder.random, setting);
        append(table, &builder, setting);
    }
    for (int e = 0, left = setup->size - table->size; e < setup->example_count; e++) {
        int count = left * (e + 1) / setup->example_count - left * e / setup->example_count;
        adapt(table, &builder, &setup->examples[e], count);
    }
    free(builder.power);
    free(builder.features);
    return table;
}

void knn_table_free(KnnTable *table)
{
    if (!table)
        return;
    for (int v = 0; v < KNN_MAX_VIEWS; v++) {
        basis_free(table->views[v].basis);
        free(table->views[v].tiles);
    }
    free(table->settings);
    free(table->query);
    free(table);
}
