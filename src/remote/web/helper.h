/* A run of `octone-train job`, at low priority, so that the sound does not notice it and its
 * libraries stay out of this process. train/panel/panel_job.h is the other side. One thread uses a
 * Helper, and must outlive it. */
#pragma once

#include <jansson.h>

#include "base/error.h"

typedef struct Helper Helper;

/* `words` follow "job", and end with NULL. The descriptors are borrowed, or CHILD_NO_STREAM. */
Helper *helper_start(const char *const *words, int input, int output, Error *error);

/* The next of its events, which the caller releases, or NULL for none just now. Never waits. */
json_t *helper_next_event(Helper *helper);
/* Whether it has ended, its temporary files are gone, and every event has been taken. */
bool helper_has_ended(const Helper *helper);
/* Once it has ended: its "result" event, borrowed; or NULL, with the reason. */
const json_t *helper_result(const Helper *helper, Error *error);

/* It ends soon after, and with a result only if it had already begun to save one. */
void helper_cancel(Helper *helper);
/* Cancels it, and waits for the process. Accepts NULL. */
void helper_free(Helper *helper);
