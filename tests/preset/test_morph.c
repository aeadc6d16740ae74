#include "support/check.h"

#include "base/random.h"
#include "engine/modulation.h"
#include "preset/morph.h"

static Patch patch, target, flat;

static void flatten(float amount)
{
    flat = patch;
    flat.values[PARAM_MORPH] = amount;
    morph_flatten(&flat, &target);
    assert_near(flat.values[PARAM_MORPH], 0, 0);
}

TEST(values_lie_where_their_knobs_would)
{
    patch_reset(&patch), patch_reset(&target);
    patch_set(&patch, PARAM_REVERB_TIME, 1), patch_set(&target, PARAM_REVERB_TIME, 16);
    patch_set(&patch, PARAM_VOICES, 4), patch_set(&target, PARAM_MODE, 2);
    patch_set(&target, PARAM_LATENT2, 0.9f), patch_set(&target, PARAM_ENV_TO_TILT, 2);
    flatten(0.75f);
    assert_near(flat.values[PARAM_REVERB_TIME], 8, 1e-4); /* its knob is logarithmic */
    assert_near(flat.values[PARAM_LATENT2], 0.8, 1e-6);
    assert_near(patch_get(&flat, PARAM_ENV_TO_TILT), 1.5, 1e-6);
    assert_near(flat.values[PARAM_MODE], 2, 0);
    assert_near(flat.values[PARAM_VOICES], 4, 0);
    assert_int_equal(flat.path.count, 0);
}

static LatentPath random_path(Random *random, int count, bool loops)
{
    LatentPath path = {.count = count};
    for (int i = 0; i < count; i++) {
        PathPoint *point = &path.points[i];
        point->time = i ? point[-1].time + 0.1f + random_uniform(random) : 0;
        point->level = -30 * random_uniform(random);
        for (int knob = 0; knob < KNOBS; knob++)
            point->knobs[knob] = random_uniform(random);
    }
    if (loops && count > 1) {
        path.loop_start = 0.4f * random_uniform(random) * path.points[count - 1].time;
        path.loop_end = (1 - 0.2f * random_uniform(random)) * path.points[count - 1].time;
    }
    return path;
}

TEST(a_note_takes_the_same_way_while_at_most_one_path_loops)
{
    Random random = {7};
    patch_reset(&patch), patch_reset(&target);
    for (int round = 0; round < 108; round++) {
        patch.path = random_path(&random, round % 6, round / 36 == 1);
        target.path = random_path(&random, round / 6 % 6, round / 36 == 2);
        float amount = random_uniform(&random);
        flatten(amount);
        for (int step = 0; step < 150; step++) {
            float heard[MOD_TARGETS] = {0}, saved[MOD_TARGETS] = {0};
            path_add_offsets(&patch.path, 0.13 * step, 1 - amount, heard);
            path_add_offsets(&target.path, 0.13 * step, amount, heard);
            path_add_offsets(&flat.path, 0.13 * step, 1, saved);
            for (int i = 0; i < MOD_TARGETS; i++)
                assert_near(saved[i], heard[i], i == MOD_GAIN ? 0.05 : 0.002);
        }
    }
}

TEST(full_paths_that_both_loop_still_make_a_path_that_can_be_saved)
{
    Random random = {8};
    patch.path = random_path(&random, PATH_MAX_POINTS, true);
    target.path = random_path(&random, PATH_MAX_POINTS, true);
    flatten(0.3f);
    const LatentPath *path = &flat.path;
    assert_int_equal(path->count, PATH_MAX_POINTS);
    assert_near(path->points[0].time, 0, 0);
    for (int i = 1; i < path->count; i++)
        assert_true(path->points[i].time > path->points[i - 1].time);
    assert_near(path->loop_end, path->points[path->count - 1].time, 0);
    assert_near(path->loop_end - path->loop_start, patch.path.loop_end - patch.path.loop_start,
                1e-3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_lie_where_their_knobs_would),
        cmocka_unit_test(a_note_takes_the_same_way_while_at_most_one_path_loops),
        cmocka_unit_test(full_paths_that_both_loop_still_make_a_path_that_can_be_saved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
