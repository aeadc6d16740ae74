#include "support/check.h"

#include "remote/web/request.h"
#include "support/live_runtime.h"

static void check_quiet_success(Remote *remote, const char *message, const char *expected_news)
{
    Error error = {0};
    check(request_run(remote, message, strlen(message), &error), "%s", error.text);
    check(!*error.text, "%s succeeded, but wrote the error: %s", message, error.text);
    assert_string_equal(remote->news, expected_news);
}

TEST(a_request_that_succeeds_writes_no_error)
{
    Remote remote = {.runtime = new_runtime(false), .source = SOURCE_WEB};
    remote.undo = undo_new(remote.runtime);
    check_quiet_success(&remote, "{\"type\": \"set\", \"values\": {\"reverb\": 0.5}}", "");
    check_quiet_success(&remote, "{\"type\": \"save\", \"name\": \"mine\"}", "Saved as mine.");
    check_quiet_success(&remote, "{\"type\": \"preset\", \"name\": \"mine\"}", "");
    check_quiet_success(&remote, "{\"type\": \"morph\", \"name\": \"mine\"}", "");
    check_quiet_success(&remote, "{\"type\": \"model\", \"name\": \"pitched\"}", "");
    check_quiet_success(&remote, "{\"type\": \"undo\"}", "");
    undo_free(remote.undo);
    end_runtime(remote.runtime, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_that_succeeds_writes_no_error),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
