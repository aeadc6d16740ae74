#include "support/check.h"

#include "base/random.h"
#include "runtime/command_queue.h"

enum { KINDS = 3, MOST_OBJECTS = 20000 };

static const CommandKind kinds[KINDS] = {COMMAND_MODEL, COMMAND_FOLLOWER, COMMAND_RECORDER};

static void mark_freed(void *object)
{
    *(bool *)object = true;
}

/* The ring is kept full and the callback takes a few commands at a time, so hand-overs wait in the
 * backlog among knob changes, and replace each other there. */
TEST(no_object_is_freed_while_the_callback_holds_it)
{
    static bool freed[MOST_OBJECTS];
    CommandQueue *queue = command_queue_new();
    Parcel *sent[KINDS] = {0};
    const bool *held[KINDS] = {0};
    Random random = {1};
    uint64_t applied = 0, last = 0;
    int made = 0;
    for (int i = 0; i < COMMAND_QUEUE_CAPACITY; i++)
        command_queue_send(queue, (ProcessCommand){.kind = COMMAND_SET});
    for (bool busy = true; busy || applied < last;) {
        busy = made < MOST_OBJECTS - 8;
        for (int i = 0; busy && i < 4; i++) {
            int k = (int)random_below(&random, KINDS);
            Parcel *parcel = parcel_new(&freed[made++], mark_freed);
            command_queue_send(queue, (ProcessCommand){kinds[k], .object = parcel->object});
            command_queue_retire(queue, sent[k]);
            sent[k] = parcel;
            last = command_queue_send(
                queue, (ProcessCommand){COMMAND_SET, .number = (int)random_below(&random, 8)});
        }
        for (int left = 1 + (int)random_below(&random, 6); left > 0; left--) {
            ProcessCommand command;
            if (!command_queue_receive(queue, &command))
                break;
            assert_true(command.serial >= applied);
            applied = command.serial;
            for (int k = 0; k < KINDS; k++)
                if (command.kind == kinds[k])
                    held[k] = command.object;
            command_queue_collect(queue, applied);
            for (int k = 0; k < KINDS; k++)
                check(!held[k] || !*held[k], "object %td is freed but in use", held[k] - freed);
        }
        command_queue_flush(queue);
    }
    int alive = 0;
    for (int i = 0; i < made; i++)
        alive += !freed[i];
    assert_int_equal(alive, KINDS);
    for (int k = 0; k < KINDS; k++) {
        assert_ptr_equal(held[k], sent[k]->object);
        parcel_free(sent[k]);
    }
    command_queue_free(queue);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_object_is_freed_while_the_callback_holds_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
