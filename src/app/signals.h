/* The signals that live play answers. */
#pragma once

#include <stdbool.h>

/* Also makes a closed pipe or a file size limit an error rather than the end. */
void signals_catch(void);

/* SIGTERM or SIGINT, or the terminal has closed. Should the program then hang in a library, it is
 * ended a few seconds later. */
bool signals_want_stop(void);
/* True once for each SIGHUP. */
bool signals_want_reload(void);
