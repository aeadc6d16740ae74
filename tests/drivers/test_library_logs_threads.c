#include "support/check.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "base/log.h"
#include "drivers/library_logs.h"

static FILE *printed, *filtered;

static int count_lines(const char *text)
{
    char line[1024];
    int count = 0;
    for (rewind(printed); fgets(line, sizeof line, printed);)
        count += strstr(line, text) != NULL;
    return count;
}

TEST(a_flood_is_cut_short_and_octones_own_lines_are_not)
{
    int saved = dup(STDERR_FILENO);
    dup2(fileno(printed), STDERR_FILENO);
    for (int i = 0; i < 10000; i++) {
        fputs("E", filtered); /* in pieces, as after pw_init */
        fprintf(filtered, "xpression 'check %d' failed\n", i);
        fprintf(filtered, "chatter %d\n", i);
        log_warning("our own");
    }
    dup2(saved, STDERR_FILENO);
    close(saved);
    assert_int_equal(count_lines("xpression"), 0);
    assert_in_range(count_lines("chatter"), 20, 25);
    assert_int_equal(count_lines("octone: our own"), 10000);
}

static void *loop_as_portaudio_does(void *unused)
{
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    for (int i = 0; i < 10000; i++)
        fprintf(filtered, "Expression 'ready' failed, line: %d\n", 3958);
    return unused;
}

TEST(a_thread_that_portaudio_has_stuck_can_be_cancelled)
{
    pthread_t thread;
    void *result;
    assert_int_equal(pthread_create(&thread, NULL, loop_as_portaudio_does, NULL), 0);
    pthread_cancel(thread);
    pthread_join(thread, &result);
    assert_ptr_equal(result, PTHREAD_CANCELED);
    assert_int_equal(ftrylockfile(filtered), 0);
    funlockfile(filtered);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_flood_is_cut_short_and_octones_own_lines_are_not),
        cmocka_unit_test(a_thread_that_portaudio_has_stuck_can_be_cancelled),
    };
    printed = tmpfile();
    FILE *plain = stderr;
    library_logs_restrain();
    filtered = stderr;
    stderr = plain; /* for cmocka's report */
    return printed ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
