/* Each line is a message from a panel, and also a request's Host and Origin. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "remote/web/access.h"
#include "remote/web/messages.h"
#include "remote/web/request.h"
#include "support/idle_runtime.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static Remote remote;

static void finish(void)
{
    undo_free(remote.undo);
    idle_runtime_free(remote.runtime);
}

static void start(void)
{
    remote = (Remote){.runtime = idle_runtime_new(), .source = SOURCE_WEB};
    remote.undo = undo_new(remote.runtime);
    setenv("XDG_CONFIG_HOME", "/dev/null", 1); /* saved presets would pile up */
    atexit(finish);
}

static void try_line(const char *line)
{
    static const Access access = {.token = "0123456789abcdef0123456789abcdef", .machine = "pi"};
    access_allows_site(&access, line, line);
    Error error = {0};
    bool done = request_run(&remote, line, strlen(line), &error);
    if (done == (*error.text != 0))
        abort();
    if (done)
        return;
    char *remark = message_finish(message_remark("error", error.text));
    if (!remark)
        abort();
    free(remark);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!remote.runtime)
        start();
    char *text = strndup((const char *)data, size), *rest = text;
    while (rest)
        try_line(strsep(&rest, "\n"));
    free(text);
    idle_runtime_check_ranges(remote.runtime);
    return 0;
}
