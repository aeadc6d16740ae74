#include "follow/knn_table.h"

#include "support/check.h"

enum { SIZE = 333 };

/* A synthesizer of one parameter x, which sounds in two bins that the basis weighs alike: the
 * weight f^2 / ((100^2 + f^2) (3000^2 + f^2)) is the same at f and at 100 * 3000 / f. So with
 * powers x and 1 - x there, two settings are sqrt(2) |x - y| apart. */
enum { LOW_BIN = 3, HIGH_BIN = 10 };

typedef struct {
    int count;
    float drawn[SIZE];
} Line;

static void draw(void *context, Random *random, float *setting)
{
    Line *line = context;
    line->drawn[line->count++] = *setting = random_uniform(random);
}

static float render(void *context, const float *setting, int view, float *power)
{
    (void)context, (void)view;
    memset(power, 0, (HIGH_BIN + 1) * sizeof *power);
    power[LOW_BIN] = 7 * *setting;
    power[HIGH_BIN] = 7 * (1 - *setting);
    return 0;
}

static KnnTable *line_table(Line *line, const Example *example)
{
    return knn_table_new(
        &(SynthProcess){1, 1, {{HIGH_BIN + 1, 100}}, line, draw, render},
        &(KnnTableSetup){SIZE, BASIS_SPECTRUM, 8000, 0, 5, example, example != NULL});
}

static double map(KnnTable *table, float x, int neighbours, float sigma)
{
    float power[HIGH_BIN + 1];
    render(NULL, &x, 0, power);
    knn_table_start(table, 0, power, neighbours);
    while (!knn_table_continue(table))
        ;
    int count;
    const Neighbour *nearest = knn_table_neighbours(table, sigma, &count);
    double mean = 0;
    for (int i = 0; i < count; i++)
        mean += nearest[i].weight * nearest[i].setting[0];
    return mean;
}

TEST(maps_by_the_gaussian_mean_of_the_k_nearest)
{
    Line line = {0};
    KnnTable *table = line_table(&line, NULL);
    Random random = {1};
    for (int trial = 0; trial < 50; trial++) {
        float x = random_uniform(&random), sigma = 0.02f + 0.3f * random_uniform(&random);
        int neighbours = trial ? 1 + (int)random_below(&random, 40) : KNN_MAX_NEIGHBOURS;
        double sum = 0, weights = 0;
        for (int i = 0; i < SIZE; i++) {
            int nearer = 0;
            for (int j = 0; j < SIZE; j++)
                nearer += fabsf(line.drawn[j] - x) < fabsf(line.drawn[i] - x);
            double weight = exp(-2 * pow(line.drawn[i] - x, 2) / (2 * sigma * sigma));
            sum += nearer < neighbours ? weight * line.drawn[i] : 0;
            weights += nearer < neighbours ? weight : 0;
        }
        assert_near(map(table, x, neighbours, sigma), sum / weights, 1e-5);
    }
    assert_near(map(table, 0.5f, 100, 1e-6f), map(table, 0.5f, 1, 1), 1e-6);
    knn_table_free(table);
}

TEST(a_corpus_draws_the_samples_toward_it)
{
    float x = 0.3f, power[HIGH_BIN + 1];
    render(NULL, &x, 0, power);
    Line line = {0};
    KnnTable *table = line_table(&line, &(Example){0, power});
    assert_near(map(table, x, 1, 1), x, 1e-4); /* even sampling leaves gaps of 3e-3 */
    assert_near(map(table, 0.9f, 1, 1), 0.9, 0.03);
    knn_table_free(table);
}

TEST(regridding_keeps_the_power_and_its_place)
{
    Random random = {2};
    for (int trial = 0; trial < 100; trial++) {
        float from[64] = {0}, to[512], spacing = 15 + 300 * random_uniform(&random), sum = 0;
        int bin = (int)random_below(&random, 64);
        from[bin] = 3;
        regrid(from, (Grid){64, 100}, to, (Grid){512, spacing});
        for (int m = 0; m < 512; m++) {
            sum += to[m];
            assert_true(to[m] == 0 ||
                        fabsf((float)m * spacing - (float)bin * 100) < 50.1f + spacing / 2);
        }
        assert_near(sum, bin ? 3 : 1.5 + 1.5 * fmin(1, spacing / 100), 1e-3);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_by_the_gaussian_mean_of_the_k_nearest),
        cmocka_unit_test(a_corpus_draws_the_samples_toward_it),
        cmocka_unit_test(regridding_keeps_the_power_and_its_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
