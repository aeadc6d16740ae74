#include "base/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/numbers.h"

static int arrange_streams(posix_spawn_file_actions_t *actions, const ChildSetup *setup)
{
    const int streams[] = {setup->input, setup->output, setup->errors};
    int number = 0;
    for (int i = 0; !number && i < COUNT(streams); i++)
        number = streams[i] == CHILD_NO_STREAM
                     ? posix_spawn_file_actions_addopen(actions, i, "/dev/null", O_RDWR, 0)
                     : posix_spawn_file_actions_adddup2(actions, streams[i], i);
    /* Sound libraries open their devices without O_CLOEXEC. */
    return number ? number : posix_spawn_file_actions_addclosefrom_np(actions, COUNT(streams));
}

/* The setting comes first, so it hides an older value. NULL for lack of memory. */
static char **environment_with(const char *setting)
{
    size_t count = 0;
    while (environ[count])
        count++;
    char **variables = calloc(count + 2, sizeof(char *));
    if (variables) {
        variables[0] = (char *)setting;
        memcpy(variables + (setting != NULL), environ, count * sizeof(char *));
    }
    return variables;
}

int child_start(const ChildSetup *setup, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawn_file_actions_init(&actions);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    /* In a group of its own, it is not ended by a terminal's signals that its parent survives. */
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                              POSIX_SPAWN_SETPGROUP);
    char **variables = environment_with(setup->setting);
    int number = variables ? arrange_streams(&actions, setup) : ENOMEM;
    if (!number)
        number = posix_spawnp(child, setup->arguments[0], &actions, &attributes,
                              (char *const *)setup->arguments, variables);
    free(variables);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return number;
}

bool child_wait(pid_t child)
{
    int status = -1;
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0;
}
