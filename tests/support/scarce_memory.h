/* Makes Octone's own allocations fail, on the calling thread alone. */
#pragma once

#include <stdbool.h>

#include "base/error.h"

/* Lets `count` more succeed and refuses the rest, until memory_is_plentiful. */
void memory_runs_out_after(int count);
/* Returns whether any was refused. */
bool memory_is_plentiful(void);

/* Runs an action with memory for no allocation, then for one, and so on until it has enough. Each
 * run that is short of memory must fail and say so, and must leave no file open; `after_refusal`
 * may check more, or be NULL. Under ASan a leak fails too. Returns how many runs were refused. */
int try_until_memory_suffices(bool (*action)(void *context, Error *error),
                              void (*after_refusal)(void *context), void *context);
