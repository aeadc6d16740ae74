#include "support/check.h"

#include <malloc.h>

#include "base/memory.h"
#include "support/scarce_memory.h"

enum { BLOCKS = 200, BLOCK_BYTES = 4096 };

typedef struct {
    char *blocks[BLOCKS];
    int opened, closed;
} Work;

static void close_resource(void *work)
{
    ((Work *)work)->closed++;
}

static bool build(void *context, Error *error)
{
    (void)error;
    Work *work = context;
    work->opened++;
    memory_watch(work, close_resource);
    for (int i = 0; i < BLOCKS; i++) {
        char *scratch = NEW(char, BLOCK_BYTES);
        work->blocks[i] = memory_resize(memory_resize(NULL, 1, 1), BLOCK_BYTES, 1);
        free(scratch);
    }
    memory_forget(work);
    close_resource(work);
    return true;
}

static bool build_guarded(void *work, Error *error)
{
    return memory_guard(build, work, "the work", error);
}

TEST(an_abandoned_action_releases_each_thing_once)
{
    Work work = {0};
    size_t before = mallinfo2().uordblks;
    assert_true(try_until_memory_suffices(build_guarded, NULL, &work) > 3 * BLOCKS);
    assert_int_equal(work.closed, work.opened);
    for (int i = 0; i < BLOCKS; i++)
        free(work.blocks[i]);
    /* A block lost in each run would come to 3 * BLOCKS of them. */
    assert_true(mallinfo2().uordblks < before + 16 * BLOCK_BYTES);
}

static bool overflow(void *result, Error *error)
{
    (void)error;
    volatile size_t count = SIZE_MAX / 2;
    *(double **)result = NEW(double, count);
    return true;
}

static bool survive_an_inner_failure(void *result, Error *error)
{
    (void)error;
    char *kept = memory_copy_text("kept");
    double *never = NULL;
    Error inner;
    assert_false(memory_guard(overflow, &never, "huge.wav", &inner));
    assert_contains(inner.text, "huge.wav: out of memory");
    *(char **)result = kept;
    return true;
}

TEST(a_failure_stops_at_the_nearest_guard)
{
    char *kept = NULL;
    assert_true(memory_guard(survive_an_inner_failure, &kept, "outer", NULL));
    assert_string_equal(kept, "kept");
    free(kept);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_abandoned_action_releases_each_thing_once),
        cmocka_unit_test(a_failure_stops_at_the_nearest_guard),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
