#include "support/check.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/log.h"

static const char detail[] = "epoch 100/1000, loss 0.123, held out 0.456";

/* What a terminal of this width is sent for a bar that has run for a minute. */
static void show(int columns, char *line, size_t size)
{
    int master = posix_openpt(O_RDWR | O_NOCTTY), kept = dup(STDERR_FILENO);
    check(master >= 0 && kept >= 0 && unlockpt(master) == 0, "there is no terminal");
    int terminal = ioctl(master, TIOCGPTPEER, O_RDWR | O_NOCTTY);
    check(terminal >= 0, "there is no terminal");
    ioctl(terminal, TIOCSWINSZ, &(struct winsize){24, (unsigned short)columns, 0, 0});
    Progress progress = progress_start("Training");
    progress.started = progress.shown -= 60;
    dup2(terminal, STDERR_FILENO);
    progress_update(&progress, 0.25, detail);
    log_status_clear();
    dup2(kept, STDERR_FILENO);
    ssize_t got = read(master, line, size - 1);
    check(got > 0, "nothing was shown");
    line[got] = 0;
    close(terminal);
    close(master);
    close(kept);
}

TEST(the_bar_gives_way_to_the_figures)
{
    for (int columns = 70; columns <= 120; columns += 10) {
        char line[256];
        show(columns, line, sizeof line);
        assert_between((double)strcspn(line + 1, "\033"), 0, columns - 1);
        assert_contains(line, detail);
        assert_contains(line, "25%  3:0");
        assert_int_equal(strstr(line, "[#") != NULL, columns >= 80);
    }
}

TEST(json_takes_the_place_of_the_bar)
{
    char line[256];
    log_set_json(true);
    show(80, line, sizeof line);
    log_set_json(false);
    json_t *event = json_loads(line, 0, NULL);
    assert_near(json_number_value(json_object_get(event, "done")), 0.25, 0);
    assert_near(json_number_value(json_object_get(event, "seconds_left")), 185, 5);
    json_decref(event);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_bar_gives_way_to_the_figures),
        cmocka_unit_test(json_takes_the_place_of_the_bar),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
