#include "support/check.h"

#include "runtime/undo.h"
#include "support/idle_runtime.h"

static Stage *stage;
static History *history;

static int set_up(void **state)
{
    (void)state;
    stage = idle_stage_new();
    history = history_new(stage);
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    history_free(history);
    idle_stage_free(stage);
    return 0;
}

static float gain_after(int direction)
{
    Error error;
    assert_true(history_move(history, direction, &error));
    return idle_stage_value(stage, PARAM_GAIN);
}

TEST(a_gesture_is_one_step)
{
    for (int tick = 1; tick <= 40; tick++) { /* two sweeps, each followed by a second's rest */
        if (tick % 20 <= 10 && tick % 20)
            stage_set(stage, PARAM_GAIN, (float)-tick);
        history_watch(history, 0.1 * tick);
    }
    assert_near(gain_after(-1), -10, 0);
    assert_near(gain_after(-1), 0, 0);
    assert_false(history_can_move(history, -1));
    assert_near(gain_after(1), -10, 0);
    assert_near(gain_after(1), -30, 0);
    assert_near(gain_after(1), -30, 0);
}

TEST(a_change_after_undo_ends_redo)
{
    stage_set(stage, PARAM_GAIN, -1);
    assert_near(gain_after(-1), 0, 0);
    assert_true(history_can_move(history, 1));
    stage_set(stage, PARAM_GAIN, -2);
    assert_near(gain_after(1), -2, 0);
    assert_near(gain_after(-1), 0, 0);
}

TEST(the_rig_is_no_part_of_the_sound)
{
    stage_set(stage, PARAM_VOLUME, -6);
    history_mark(history);
    assert_false(history_can_move(history, -1));
    stage_set(stage, PARAM_GAIN, -1);
    stage_set(stage, PARAM_VOLUME, -12);
    assert_near(gain_after(-1), 0, 0);
    assert_near(idle_stage_value(stage, PARAM_VOLUME), -12, 0);
}

TEST(the_oldest_steps_make_way)
{
    for (int step = 1; step <= 50; step++) {
        stage_set(stage, PARAM_GAIN, (float)-step);
        history_mark(history);
    }
    for (int back = 1; back <= HISTORY_STEPS; back++)
        assert_near(gain_after(-1), back - 50, 0);
    assert_false(history_can_move(history, -1));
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
