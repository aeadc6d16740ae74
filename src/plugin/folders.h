/* Where a plug-in finds Octone's files and the user's. */
#pragma once

#include <limits.h>

/* Each is "" if there is none. */
typedef struct {
    char data[PATH_MAX], user_config[PATH_MAX], user_data[PATH_MAX];
} Folders;

/* `plugin` is the LV2 bundle or the CLAP file. */
void folders_find(const char *plugin, Folders *folders);
