#include "base/program.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool paths_user(UserFolder folder, const char *file, char path[PATH_MAX], Error *error)
{
    static const char *const places[][2] = {
        [USER_CONFIG] = {"XDG_CONFIG_HOME", ".config"},
        [USER_DATA] = {"XDG_DATA_HOME", ".local/share"},
        [USER_STATE] = {"XDG_STATE_HOME", ".local/state"},
        [USER_CACHE] = {"XDG_CACHE_HOME", ".cache"},
    };
    const char *base = getenv(places[folder][0]), *home = getenv("HOME");
    if (base && *base == '/')
        snprintf(path, PATH_MAX, "%s/octone/%s", base, file);
    else if (home && *home)
        snprintf(path, PATH_MAX, "%s/%s/octone/%s", home, places[folder][1], file);
    else
        return fail(error, "%s: there is no home folder; set HOME or %s", file, places[folder][0]);
    return true;
}

/* Looks for `file` under each prefix in the program's folder and the few above it. */
static bool find_near_program(const char *const prefixes[2], const char *file, char path[PATH_MAX],
                              Error *error)
{
    char folder[PATH_MAX] = "";
    if (readlink("/proc/self/exe", folder, sizeof folder - 1) > 0) {
        char *slash;
        for (int up = 0; up < 5 && (slash = strrchr(folder, '/')); up++) {
            *slash = 0;
            for (int i = 0; i < 2; i++) {
                snprintf(path, PATH_MAX, "%s/%s%s", folder, prefixes[i], file);
                if (access(path, F_OK) == 0)
                    return true;
            }
        }
    }
    return fail(error, "%s: missing from this copy of Octone; run make, or install it again", file);
}

bool paths_shipped(const char *file, char path[PATH_MAX], Error *error)
{
    return find_near_program((const char *[]){"share/octone/", ""}, file, path, error);
}

bool paths_program(const char *name, char path[PATH_MAX], Error *error)
{
    return find_near_program((const char *[]){"", "lib/octone/"}, name, path, error);
}

_Noreturn void program_out_of_memory(double bytes)
{
    char amount[48] = "";
    if (bytes > 0)
        snprintf(amount, sizeof amount, " for %.0f MB", bytes / 1e6);
    fprintf(stderr, "octone: out of memory%s; close other programs or use less input\n", amount);
    exit(1);
}
