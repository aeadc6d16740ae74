#include "support/check.h"

#include "base/numbers.h"
#include "base/random.h"
#include "engine/engine.h"
#include "runtime/voice_budget.h"

#define PERIOD (128.0f / 48000)

/* A machine on which each voice costs `cost` of the period. Returns the late callbacks. */
static int play(VoiceBudget *budget, int wanted, float cost, float seconds)
{
    int late = 0;
    for (int i = 0; i < (int)(seconds / PERIOD); i++) {
        int voices = MIN(wanted, budget->limit);
        late += (float)voices * cost > 1;
        voice_budget_step(budget, (float)voices * cost, PERIOD, voices);
    }
    return late;
}

TEST(an_overload_is_shed_at_once_and_stays_shed)
{
    VoiceBudget budget;
    voice_budget_reset(&budget);
    assert_between(play(&budget, 100, 0.025f, 0.05f), 1, 4);
    assert_int_equal(play(&budget, 100, 0.025f, 60), 0);
    assert_between(budget.limit, 20, 34); /* 40 would take the whole period */
}

TEST(the_voices_come_back_when_there_is_room)
{
    VoiceBudget budget;
    voice_budget_reset(&budget);
    play(&budget, 100, 1, 1);
    assert_int_equal(budget.limit, 2);
    play(&budget, 100, 0.001f, 10);
    assert_int_equal(budget.limit, ENGINE_MAX_VOICES);
}

TEST(stray_late_callbacks_cost_no_voice)
{
    VoiceBudget budget;
    voice_budget_reset(&budget);
    Random random = {1};
    for (int i = 0; i < 100000; i++) {
        voice_budget_step(&budget, random_below(&random, 100) ? 0.1f : 5, PERIOD, 32);
        assert_int_equal(budget.limit, ENGINE_MAX_VOICES);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_overload_is_shed_at_once_and_stays_shed),
        cmocka_unit_test(the_voices_come_back_when_there_is_room),
        cmocka_unit_test(stray_late_callbacks_cost_no_voice),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
