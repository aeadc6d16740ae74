/* Every set of kernels that this processor runs, against the scalar one, on unaligned data. */
#include "support/check.h"

#include "base/half.h"
#include "base/memory.h"
#include "base/random.h"
#include "kernel/kernels.h"

enum { ROOM = 4200, ROUNDS = 12 };

static Random generator = {1};
static const Kernels *tested;

/* Rows start one float past an aligned address, with a margin before them. */
static float storage[12][ROOM + 32];
#define ROW(n) (storage[n] + 17)

static float *fill(float *row, int count, float low, float high)
{
    for (int i = 0; i < count; i++)
        row[i] = lerp(low, high, random_uniform(&generator));
    return row;
}

static int random_count(void)
{
    return KERNEL_STEP * (1 + (int)random_below(&generator, 40));
}

/* Two rows of equal content, for the tested kernel and the scalar one to write to. */
static void fill_outputs(float low, float high)
{
    memcpy(ROW(1), fill(ROW(0), ROOM, low, high), ROOM * sizeof(float));
}

/* Compares the whole rows, so that a write past the end shows too. */
static void compare_outputs(double absolute, double relative)
{
    for (int i = 0; i < ROOM; i++)
        assert_near(ROW(0)[i], ROW(1)[i], absolute + relative * fabsf(ROW(1)[i]));
}

#define RUN_BOTH(kernel, ...) \
    (tested->kernel(ROW(0), __VA_ARGS__), kernels_scalar.kernel(ROW(1), __VA_ARGS__))

TEST(rows_add_up)
{
    enum { ROWS = 24, COUNT = 2 * KERNEL_ROW_GROUP };
    for (int round = 0; round < ROUNDS; round++) {
        int stride = random_count();
        float *weights = fill(NEW(float, (size_t)ROWS *stride), ROWS * stride, -1, 1);
        uint16_t *halves = NEW(uint16_t, (size_t)ROWS * stride);
        for (int i = 0; i < ROWS * stride; i++)
            halves[i] = half_from_float(weights[i]);
        int32_t rows[COUNT];
        for (int i = 0; i < COUNT; i++)
            rows[i] = (int32_t)random_below(&generator, ROWS);
        fill(ROW(2), COUNT, -1, 1);
        fill_outputs(-1, 1);
        RUN_BOTH(add_rows, stride, round % 2 ? (void *)halves : weights, round % 2, rows, ROW(2),
                 COUNT);
        compare_outputs(3e-6, 0);
        free(weights);
        free(halves);
    }
}

TEST(extents_and_lists_agree)
{
    int32_t rows[2][200];
    for (int count = 0; count < 150; count += 7) {
        float *values = fill(ROW(2), 200, -3, 3);
        for (int i = 0; i < 200; i++)
            values[i] =
                i / 20 % 3 ? truncf(values[i]) * (float)i : (float)(i / 20 % 2); /* and runs */
        Extent got = tested->extent(values, count), wanted = kernels_scalar.extent(values, count);
        assert_near(got.largest, wanted.largest, 0);
        assert_near(got.energy, wanted.energy, 0);
        int found = tested->list_active(values, count, rows[0], ROW(0));
        assert_int_equal(found, kernels_scalar.list_active(values, count, rows[1], ROW(1)));
        for (int i = 0; i < found; i++)
            assert_true(rows[0][i] == rows[1][i] && ROW(0)[i] == ROW(1)[i]);
    }
}

TEST(activations_agree)
{
    int count = random_count();
    fill_outputs(-100, 100);
    RUN_BOTH(exponential, count);
    compare_outputs(0, 1e-5);
    fill_outputs(-1, 1);
    RUN_BOTH(rectify, count);
    compare_outputs(0, 0);
}

TEST(lobes_agree)
{
    for (int count = 0; count < 40; count += 3) {
        fill_outputs(0, 0.01f);
        fill(ROW(2), count, 3, 200);
        fill(ROW(3), count, 0, 1);
        RUN_BOTH(draw_lobes, ROW(2), ROW(3), count, 0.94f);
        compare_outputs(0, 5e-6);
    }
}

TEST(turns_agree)
{
    for (int round = 0; round < ROUNDS; round++) {
        int count = random_count();
        const float *hz[] = {fill(ROW(2), count, 0, 2000), fill(ROW(3), count, 0, 2000)};
        memcpy(ROW(6), fill(ROW(5), count, -0.5f, 0.5f), (size_t)count * sizeof(float));
        fill(ROW(4), count, 0, 1);
        fill_outputs(0, 1);
        for (int side = 0; side < 2; side++)
            (side ? &kernels_scalar : tested)
                ->turn(ROW(5 + side), hz, (float[]){0.011f, -0.004f}, ROW(4), ROW(side), count);
        compare_outputs(3e-5, 0);
        for (int i = 0; i < count; i++)
            assert_near(remainderf(ROW(5)[i] - ROW(6)[i], 1), 0, 5e-6);
    }
}

TEST(complex_lobes_agree)
{
    static LobeTable table;
    fill((float *)&table, sizeof table / sizeof(float), -1, 1);
    int32_t places[60];
    for (int count = 0; count < COUNT(places); count += 7) {
        for (int i = 0; i < count; i++)
            places[i] = (int32_t)random_below(&generator, 100);
        Lobes lobes = {&table, places, count, fill(ROW(2), 100, 30, 900), fill(ROW(3), 200, -1, 1),
                       0.11f};
        fill_outputs(-1, 1);
        RUN_BOTH(add_lobes, &lobes, 0.7f);
        compare_outputs(3e-6, 0);
    }
}

TEST(rows_of_ramps_agree)
{
    int32_t ends[12];
    Ramp ramps[COUNT(ends)];
    for (int round = 0; round < ROUNDS; round++) {
        for (int i = 0, end = 0; i < COUNT(ends); i++) {
            ends[i] = end += (int)random_below(&generator, round % 2 ? 4 : 90);
            ramps[i] = (Ramp){random_signed(&generator), random_signed(&generator) / 100};
        }
        fill(ROW(2), ROOM, -1, 1);
        fill_outputs(-1, 1);
        RUN_BOTH(write_ramped, ROW(2), ends, ramps, COUNT(ends));
        int last = ends[COUNT(ends) - 1];
        memcpy(ROW(0) + last, ROW(1) + last, KERNEL_STEP * sizeof(float)); /* which it may spoil */
        compare_outputs(3e-6, 0);
    }
}

TEST(logarithms_agree)
{
    for (int round = 0; round < ROUNDS; round++) {
        int count = random_count();
        float *magnitudes = fill(ROW(2), count, -80, 20);
        for (int i = 0; i < count; i++)
            magnitudes[i] = i % 7 ? exp2f(magnitudes[i]) : 0;
        fill_outputs(0, 1);
        RUN_BOTH(logarithm, magnitudes, count, 1e-20f);
        compare_outputs(1e-6, 2e-7);
    }
}

TEST(sums_and_ramps_agree)
{
    const float *inputs[] = {fill(ROW(2), ROOM, -1, 1), fill(ROW(3), ROOM, -1, 1),
                             fill(ROW(4), ROOM, -1, 1)};
    const Ramp ramps[] = {{0.3f, 0.002f}, {1, -0.001f}};
    int count = random_count();
    fill_outputs(-1, 1);
    RUN_BOTH(combine, inputs, (const float[]){3, -4, 1}, count, 2.5f);
    for (int odd = 0; odd < 50; odd += 7)
        RUN_BOTH(add_ramped, inputs[0], odd, ramps[0]);
    tested->mix(ROW(0), ROW(0) + 1001, inputs[0], inputs[1], count, ramps);
    kernels_scalar.mix(ROW(1), ROW(1) + 1001, inputs[0], inputs[1], count, ramps);
    compare_outputs(3e-6, 0);
}

TEST(folds_agree)
{
    for (int half = 32; half <= 2048; half *= 2) {
        int used = (int)random_below(&generator, (uint32_t)half + 1);
        fill_outputs(-1, 1);
        for (int i = 2 * used; i < 2 * half + 2; i++)
            ROW(0)[i] = ROW(1)[i] = 0;
        fill(ROW(2), ROOM, -1, 1);
        RUN_BOTH(fold, half, used, ROW(2), ROW(2) + half);
        compare_outputs(1e-6, 0);
    }
}

TEST(overlaps_agree)
{
    for (int round = 0; round < ROUNDS; round++) {
        Overlap step = {fill(ROW(2), 4096, -1, 1),
                        4096,
                        fill(ROW(3), 4096, 0.2f, 1) + 2048,
                        random_count(),
                        random_count(),
                        NULL,
                        NULL};
        fill_outputs(-1, 1);
        for (int side = 0; side < 2; side++) {
            step.output = ROW(side);
            step.old = round % 3 ? ROW(side) + round % 2 * KERNEL_STEP : NULL;
            (side ? &kernels_scalar : tested)->overlap(&step);
        }
        compare_outputs(1e-6, 0);
    }
}

/* Magnitudes from a few levels make ties, and some fall under the tolerance. */
static float *fill_magnitudes(float *row, int bins, bool coarse)
{
    fill(row, bins, 0, 4);
    for (int m = 0; coarse && m < bins; m++)
        row[m] = floorf(row[m]);
    return row;
}

TEST(integrations_agree)
{
    for (int round = 0; round < 4 * ROUNDS; round++) {
        int bins = random_count();
        PhaseFrame frame = {
            .bins = bins,
            .previous = fill_magnitudes(ROW(2), bins, round % 2),
            .current = fill_magnitudes(ROW(3), bins, round % 2),
            .tolerance = round % 4 < 2 ? 0.2f : -0.5f,
            .logs = fill(ROW(4) - 1, bins + 2, -5, 5) + 1,
            .lobe_width = 0.2f,
            .slopes = round % 3 ? fill(ROW(5) - 1, bins + 2, -0.2f, 0.2f) + 1 : NULL,
            .before = 0.125f,
            .after = 0.0625f,
            .work = {ROW(6), ROW(7)},
        };
        for (int m = 0; round % 5 == 0 && m < bins; m++) /* long chains, across many vectors */
            ROW(2)[m] = m == bins / 3 ? 9 : 0;
        memcpy(ROW(9), fill(ROW(8), bins, -0.5f, 0.5f), (size_t)bins * sizeof(float));
        fill_outputs(0, 1);
        for (int side = 0; side < 2; side++) {
            frame.spectrum = ROW(side);
            frame.ahead = ROW(8 + side);
            (side ? &kernels_scalar : tested)->integrate(&frame);
        }
        compare_outputs(1e-4, 0);
        for (int m = 0; m < bins; m++) {
            assert_between(ROW(8)[m], -0.5, 0.5);
            assert_near(remainderf(ROW(8)[m] - ROW(9)[m], 1), 0, 1e-5);
        }
    }
}

TEST(the_list_ends_with_scalar)
{
    const Kernels *sets[KERNEL_SETS];
    kernels_available(sets);
    int count = 0;
    while (sets[count])
        count++;
    check(count > 0 && sets[count - 1] == &kernels_scalar, "no scalar set at the end");
#if defined(__aarch64__)
    assert_ptr_equal(sets[0], &kernels_neon);
#endif
}

int main(void)
{
    const struct CMUnitTest listing[] = {cmocka_unit_test(the_list_ends_with_scalar)};
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_add_up),         cmocka_unit_test(extents_and_lists_agree),
        cmocka_unit_test(activations_agree),   cmocka_unit_test(lobes_agree),
        cmocka_unit_test(logarithms_agree),    cmocka_unit_test(sums_and_ramps_agree),
        cmocka_unit_test(folds_agree),         cmocka_unit_test(overlaps_agree),
        cmocka_unit_test(integrations_agree),  cmocka_unit_test(turns_agree),
        cmocka_unit_test(complex_lobes_agree), cmocka_unit_test(rows_of_ramps_agree),
    };
    const Kernels *sets[KERNEL_SETS];
    kernels_available(sets);
    int failures = cmocka_run_group_tests(listing, NULL, NULL);
    for (int i = 0; (tested = sets[i]) != &kernels_scalar; i++) {
        print_message("%s\n", tested->name);
        failures += cmocka_run_group_tests(tests, NULL, NULL);
    }
    return failures;
}
