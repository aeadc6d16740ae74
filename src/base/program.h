/* What the core leaves to the program that it is part of. For Octone's own executables program.c
 * answers, from the XDG variables and the executable's place. In the library, library/host.c does.
 */
#pragma once

#include <limits.h>

#include "base/error.h"

typedef enum { USER_CONFIG, USER_DATA, USER_STATE, USER_CACHE } UserFolder;

/* `file` in Octone's own part of an XDG folder, which may not exist yet. */
bool paths_user(UserFolder folder, const char *file, char path[PATH_MAX], Error *error);

/* A shipped file, by its path in the checkout, such as "config/demo.mid". */
bool paths_shipped(const char *file, char path[PATH_MAX], Error *error);

/* A companion program, such as "octone-train": beside this one, or in ../lib/octone. */
bool paths_program(const char *name, char path[PATH_MAX], Error *error);

/* Memory has run out with no memory_guard to catch it. `bytes` is 0 if it is not known. */
_Noreturn void program_out_of_memory(double bytes);
