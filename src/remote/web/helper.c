#include "remote/web/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/child.h"
#include "base/memory.h"
#include "base/program.h"

enum {
    MOST_WORDS = 8,
    LONGEST_LINE = 1 << 15, /* holds an instrument's 200 notes; a longer one is dropped */
    /* It gets a tenth of a core that it shares with ordinary work. At 19 it would hardly move on a
     * machine that is busy with something else. */
    NICENESS = 10,
    IO_OF_PROCESS = 1, /* for ioprio_set, which has no header */
    IO_LOWEST_ORDINARY = 2 << 13 | 7,
};

struct Helper {
    pid_t process;
    int messages; /* -1 once it has ended */
    json_t *result;
    Error last_warning;
    size_t used;
    char line[LONGEST_LINE];
};

/* A batch process never takes the processor from another by waking. And if memory runs out, the
 * kernel ends this one and not the instrument. */
static void lower_priority(pid_t process)
{
    char path[64];
    sched_setscheduler(process, SCHED_BATCH, &(struct sched_param){0});
    setpriority(PRIO_PROCESS, (id_t)process, NICENESS);
    syscall(SYS_ioprio_set, IO_OF_PROCESS, process, IO_LOWEST_ORDINARY);
    snprintf(path, sizeof path, "/proc/%d/oom_score_adj", (int)process);
    int file = open(path, O_WRONLY | O_CLOEXEC);
    if (file >= 0) {
        dprintf(file, "1000");
        close(file);
    }
}

Helper *helper_start(const char *const *words, int input, int output, Error *error)
{
    char program[PATH_MAX];
    if (!paths_program("octone-train", program, error))
        return NULL;
    const char *arguments[MOST_WORDS + 3] = {program, "job"};
    for (int i = 0; i < MOST_WORDS && words[i]; i++)
        arguments[2 + i] = words[i];
    Helper *helper = TRY_NEW(Helper, 1);
    int ends[2] = {-1, -1};
    int number = !helper ? ENOMEM : pipe2(ends, O_CLOEXEC) != 0 ? errno : 0;
    if (helper && !number) {
        number =
            child_start(&(ChildSetup){arguments, input, output, ends[1], "OPENBLAS_NUM_THREADS=1"},
                        &helper->process);
        close(ends[1]);
        if (!number) {
            lower_priority(helper->process);
            helper->messages = ends[0];
            fcntl(helper->messages, F_SETFL, O_NONBLOCK);
            return helper;
        }
        close(ends[0]);
    }
    error_set_system(error, program, "run", number);
    free(helper);
    return NULL;
}

/* Libraries print lines that are not JSON, and so does a lack of memory. */
static json_t *take_line(Helper *helper, const char *line)
{
    static const char prefix[] = "octone: ";
    json_t *event = json_loads(line, 0, NULL);
    const char *kind = "", *text = "";
    json_unpack(event, "{ss s?s}", "event", &kind, "text", &text);
    if (strncmp(line, prefix, strlen(prefix)) == 0)
        error_set(&helper->last_warning, false, "%s", line + strlen(prefix));
    else if (strcmp(kind, "warning") == 0)
        error_set(&helper->last_warning, false, "%s", text);
    else if (strcmp(kind, "result") == 0 && !helper->result)
        helper->result = json_incref(event);
    if (*kind)
        return event;
    json_decref(event);
    return NULL;
}

static void end(Helper *helper)
{
    close(helper->messages);
    helper->messages = -1;
    int status = 0;
    while (waitpid(helper->process, &status, 0) < 0 && errno == EINTR)
        continue;
    if (!WIFEXITED(status) || !*helper->last_warning.text)
        error_set(&helper->last_warning, false,
                  "the work was stopped from outside, as happens when memory runs out; try again, "
                  "or with less sound");
}

json_t *helper_next_event(Helper *helper)
{
    json_t *event = NULL;
    while (!event && helper->messages >= 0) {
        char *newline = memchr(helper->line, '\n', helper->used);
        if (newline) {
            *newline++ = 0;
            event = take_line(helper, helper->line);
            helper->used -= (size_t)(newline - helper->line);
            memmove(helper->line, newline, helper->used);
            continue;
        }
        helper->used %= LONGEST_LINE;
        ssize_t got =
            read(helper->messages, helper->line + helper->used, LONGEST_LINE - helper->used);
        if (got < 0)
            break;
        helper->used += (size_t)got;
        if (!got)
            end(helper);
    }
    return event;
}

bool helper_has_ended(const Helper *helper)
{
    return helper->messages < 0;
}

const json_t *helper_result(const Helper *helper, Error *error)
{
    if (!helper->result)
        *error = helper->last_warning;
    return helper->result;
}

void helper_cancel(Helper *helper)
{
    if (!helper_has_ended(helper)) {
        kill(helper->process, SIGUSR1);
        kill(helper->process, SIGCONT);
    }
}

void helper_free(Helper *helper)
{
    if (!helper)
        return;
    helper_cancel(helper);
    if (!helper_has_ended(helper))
        end(helper);
    json_decref(helper->result);
    free(helper);
}
