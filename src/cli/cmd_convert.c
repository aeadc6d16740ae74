/* Runs tools/convert, which calls this program back to check and calibrate its result. */
#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/paths.h"
#include "cli/command.h"

/* Debian's own, which sees the python3-* packages whatever comes first on the path. */
#define PYTHON "/usr/bin/python3"

static bool run(int argc, char **argv, Error *error)
{
    char folder[PATH_MAX], self[PATH_MAX];
    if (!paths_shipped("tools/convert", folder, error))
        return false;
    if (!realpath("/proc/self/exe", self))
        return fail_system(error, "/proc/self/exe", "read", errno);
    setenv("OCTONE_PROGRAM", self, 1);
    setenv("OCTONE_VERSION", OCTONE_VERSION, 1);
    char **words = NEW(char *, (size_t)argc + 4);
    words[0] = PYTHON;
    words[1] = "-B";
    words[2] = folder;
    memcpy(words + 3, argv, (size_t)argc * sizeof *argv);
    execv(PYTHON, words);
    free(words);
    return fail(error, "convert needs " PYTHON "; run: sudo apt install python3-numpy");
}

const Command command_convert = {"convert", "WEIGHTS -o MODEL.safetensors",
                                 "Convert weights trained in another program", run};
