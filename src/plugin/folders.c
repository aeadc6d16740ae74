#include "plugin/folders.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_LEVELS = 5 }; /* from PREFIX/lib/TRIPLET/lv2/octone.lv2 up to PREFIX */

static bool has_data(const char *base, const char *rest, char data[PATH_MAX])
{
    char marker[2 * PATH_MAX];
    snprintf(marker, sizeof marker, "%s%s/config/presets/init.ini", base, rest);
    return access(marker, R_OK) == 0 && snprintf(data, PATH_MAX, "%s%s", base, rest) < PATH_MAX;
}

/* A built bundle holds the data, and a CLAP file may stand beside one. An installed plug-in shares
 * its prefix with the data, and hosts may reach it through a link. */
static bool find_near(const char *plugin, char data[PATH_MAX])
{
    char folder[PATH_MAX];
    if (!plugin || !realpath(plugin, folder))
        return false;
    if (has_data(folder, "", data))
        return true;
    char *slash;
    for (int up = 0; up < MOST_LEVELS && (slash = strrchr(folder, '/')); up++) {
        *slash = 0;
        if ((!up && has_data(folder, "/octone.lv2", data)) ||
            has_data(folder, "/share/octone", data))
            return true;
    }
    return false;
}

static void find_user(const char *variable, const char *home, const char *usual,
                      char folder[PATH_MAX])
{
    const char *base = getenv(variable);
    if (base && *base == '/')
        snprintf(folder, PATH_MAX, "%s/octone", base);
    else if (*home)
        snprintf(folder, PATH_MAX, "%s/%s/octone", home, usual);
}

void folders_find(const char *plugin, Folders *folders)
{
    const char *home = getenv("HOME");
    home = home ? home : "";
    *folders = (Folders){0};
    find_user("XDG_CONFIG_HOME", home, ".config", folders->user_config);
    find_user("XDG_DATA_HOME", home, ".local/share", folders->user_data);
    if (!find_near(plugin, folders->data) && !has_data(home, "/.lv2/octone.lv2", folders->data) &&
        !has_data(home, "/.local/share/octone", folders->data) &&
        !has_data("/usr/local/share/octone", "", folders->data))
        has_data("/usr/share/octone", "", folders->data);
}
