/* Undo and redo for the sound, whoever changed it. A gesture is one step. One thread uses it. */
#pragma once

#include "runtime/runtime.h"

enum { UNDO_STEPS = 32 };

typedef struct Undo Undo;

Undo *undo_new(Runtime *runtime);
void undo_free(Undo *undo);

/* Call it often: a change becomes a step once the sound has rested for half a second. */
void undo_watch(Undo *undo, double now);
/* Makes any change a step at once. */
void undo_mark(Undo *undo);

/* `direction` is -1 to undo and 1 to redo. */
bool undo_can_move(const Undo *undo, int direction);
/* Passes over steps that cannot come back, as when their model is erased, and fails if none can.
 * `passed` gets the name of the first that it passed over, or "". */
bool undo_move(Undo *undo, int direction, char passed[NAME_SIZE], Error *error);
