/* Tells whether the sound has been changed since its preset was loaded or saved. */
#pragma once

#include "runtime/runtime.h"

/* Whether loading its preset again would change it. This is quick: the loader thread reads the
 * preset, from the first call on, and the answer is false until it has. */
bool runtime_is_edited(Runtime *runtime);

/* For the loader thread, with neither lock. */
void runtime_update_saved_sound(Runtime *runtime);
