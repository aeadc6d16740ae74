#include "cli/command.h"

#include <assert.h>
#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/paths.h"

int command_run(const Command *command, int argc, char **argv)
{
    Error error = {0};
    bool done = command->run(argc, argv, &error);
    log_status_clear();
#ifdef __SANITIZE_ADDRESS__
    assert(!done || !*error.text); /* the tests hold every command to the rule in base/error.h */
#endif
    if (done && (fflush(stdout) != 0 || ferror(stdout)))
        done = fail_system(&error, "standard output", "write", errno);
    if (done)
        return 0;
    log_warning("%s", error.text);
    return error.usage ? 2 : 1;
}

bool command_hand_over(const char *program, const char *first, int argc, char **argv, Error *error)
{
    char path[PATH_MAX];
    if (!paths_program(program, path, error))
        return false;
    char **words = NEW(char *, (size_t)argc + 3);
    words[0] = path;
    words[1] = (char *)first;
    memcpy(words + (first ? 2 : 1), argv, (size_t)argc * sizeof *argv);
    execv(path, words);
    int number = errno;
    free(words);
    return fail_system(error, path, "run", number);
}

bool command_check_output(const char *input, const char *output, Error *error)
{
    return !file_same(input, output) ||
           fail_usage(error, "%s: the output would replace the input; choose another name", output);
}

void command_print_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(7));
    putchar('\n');
    json_decref(value);
}
