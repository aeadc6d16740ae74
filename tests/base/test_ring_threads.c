#include "support/check.h"

#include <pthread.h>
#include <sched.h>

#include "base/random.h"
#include "base/ring.h"

enum { TOTAL = 20000 };

static void *count_up(void *ring)
{
    Random random = {1};
    for (int next = 0; next < TOTAL;) {
        int items[7], count = 1 + (int)random_below(&random, 7);
        count = MIN(count, TOTAL - next);
        for (int i = 0; i < count; i++)
            items[i] = next + i;
        if (ring_write(ring, items, (size_t)count))
            next += count;
        else
            sched_yield();
    }
    return NULL;
}

TEST(items_cross_threads_in_order)
{
    Ring *ring = ring_new(256, sizeof(int));
    pthread_t writer;
    pthread_create(&writer, NULL, count_up, ring);
    for (int next = 0; next < TOTAL;) {
        int items[5];
        size_t count = ring_read(ring, items, 5);
        for (size_t i = 0; i < count; i++)
            assert_int_equal(items[i], next++);
        if (!count)
            sched_yield();
    }
    pthread_join(writer, NULL);
    ring_free(ring);
}

TEST(a_write_that_does_not_fit_writes_nothing)
{
    Ring *ring = ring_new(4, 1);
    char read[8];
    assert_true(ring_write(ring, "abc", 3));
    assert_false(ring_write(ring, "de", 2));
    assert_int_equal(ring_read(ring, read, sizeof read), 3);
    assert_memory_equal(read, "abc", 3);
    ring_free(ring);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(items_cross_threads_in_order),
        cmocka_unit_test(a_write_that_does_not_fit_writes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
