/* The panel's message `library`: all that there is on disk to choose from. */
#pragma once

#include <jansson.h>
#include <stdint.h>

/* Reads every preset, so ask for it only when the stamp has changed. Needs a memory_guard. */
json_t *catalogue_message(void);
uint64_t catalogue_stamp(void);
