#include "support/check.h"

#include "runtime/undo.h"
#include "support/idle_runtime.h"

static Runtime *runtime;
static Undo *undo;

static int set_up(void **state)
{
    (void)state;
    runtime = idle_runtime_new();
    undo = undo_new(runtime);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    undo_free(undo);
    idle_runtime_free(runtime);
    return 0;
}

static float gain_after(int direction)
{
    Error error;
    assert_true(undo_move(undo, direction, (char[NAME_SIZE]){0}, &error));
    return idle_runtime_value(runtime, PARAM_GAIN);
}

TEST(a_gesture_is_one_step)
{
    for (int tick = 1; tick <= 40; tick++) { /* two sweeps, each followed by a second's rest */
        if (tick % 20 <= 10 && tick % 20)
            runtime_set(runtime, PARAM_GAIN, (float)-tick);
        undo_watch(undo, 0.1 * tick);
    }
    assert_near(gain_after(-1), -10, 0);
    assert_near(gain_after(-1), 0, 0);
    assert_false(undo_can_move(undo, -1));
    assert_near(gain_after(1), -10, 0);
    assert_near(gain_after(1), -30, 0);
    assert_near(gain_after(1), -30, 0);
}

TEST(a_change_after_undo_ends_redo)
{
    runtime_set(runtime, PARAM_GAIN, -1);
    assert_near(gain_after(-1), 0, 0);
    assert_true(undo_can_move(undo, 1));
    runtime_set(runtime, PARAM_GAIN, -2);
    assert_near(gain_after(1), -2, 0);
    assert_near(gain_after(-1), 0, 0);
}

TEST(the_rig_is_no_part_of_the_sound)
{
    runtime_set(runtime, PARAM_VOLUME, -6);
    undo_mark(undo);
    assert_false(undo_can_move(undo, -1));
    runtime_set(runtime, PARAM_GAIN, -1);
    runtime_set(runtime, PARAM_VOLUME, -12);
    assert_near(gain_after(-1), 0, 0);
    assert_near(idle_runtime_value(runtime, PARAM_VOLUME), -12, 0);
}

TEST(the_oldest_steps_make_way)
{
    for (int step = 1; step <= 50; step++) {
        runtime_set(runtime, PARAM_GAIN, (float)-step);
        undo_mark(undo);
    }
    for (int back = 1; back <= UNDO_STEPS; back++)
        assert_near(gain_after(-1), back - 50, 0);
    assert_false(undo_can_move(undo, -1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_gesture_is_one_step, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_change_after_undo_ends_redo, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_rig_is_no_part_of_the_sound, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_oldest_steps_make_way, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
