/* Undo and redo for the sound, whoever changed it. A gesture is one step. One thread uses it. */
#pragma once

#include "runtime/runtime.h"

enum { HISTORY_STEPS = 32 };

typedef struct History History;

History *history_new(Stage *stage);
void history_free(History *history);

/* Call it often: a change becomes a step once the sound has rested for half a second. */
void history_watch(History *history, double now);
/* Makes any change a step at once. */
void history_mark(History *history);

/* `direction` is -1 to undo and 1 to redo. */
bool history_can_move(const History *history, int direction);
bool history_move(History *history, int direction, Error *error);
