#include "support/check.h"

#include <stdio.h>
#include <unistd.h>

#include "app/doctor.h"
#include "app/status_line.h"
#include "base/file.h"

TEST(the_status_line_has_a_meter_with_a_clipping_mark)
{
    static RuntimeStatus status = {
        .device = "card", .preset = "pad", .input = true, .learning = -1};
    char line[STATUS_LINE_SIZE];
    status.engine.last_param = -1;
    status.engine.gesture.input = (InputStatus){.peak = 0.1f, .hz = 220.2f}; /* -20 dB */
    status_line_format(&status, line);
    assert_string_equal(line, "voices  0  load  0%  xruns 0  in [#######---] 220 Hz  [pad]");
    status.engine.gesture.input = (InputStatus){.peak = 1, .clipped = true};
    status_line_format(&status, line);
    assert_contains(line, "in [##########] CLIP");
    status.engine.gesture.input = (InputStatus){.too_quiet = true, .feedback = 1};
    status_line_format(&status, line);
    assert_contains(line, "in [----------] QUIET  [pad]");
    status.engine.gesture.input = (InputStatus){.feedback = 6.2f};
    status_line_format(&status, line);
    assert_contains(line, "] FEEDBACK -6 dB");
}

TEST(a_governor_that_slows_the_cores_needs_a_remedy)
{
    char folder[] = "/tmp/octone-cpus-XXXXXX", path[PATH_MAX];
    Error error;
    assert_non_null(mkdtemp(folder));
    assert_null(check_governor(folder).remedy);
    snprintf(path, sizeof path, "%s/cpu0/cpufreq/scaling_governor", folder);
    assert_true(file_make_parents(path, &error) && file_write(path, "performance\n", 12, &error));
    assert_null(check_governor(folder).remedy);
    assert_true(file_write(path, "ondemand\n", 9, &error));
    Check slowed = check_governor(folder);
    assert_string_equal(slowed.finding, "ondemand");
    assert_non_null(slowed.remedy);
    for (; strlen(path) >= strlen(folder); *strrchr(path, '/') = 0)
        assert_int_equal(remove(path), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_status_line_has_a_meter_with_a_clipping_mark),
        cmocka_unit_test(a_governor_that_slows_the_cores_needs_a_remedy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
