/* Brings back the last sound and the learned controls, and saves them as they change: from a
 * thread of its own, and seldom, for the sake of SD cards. No trouble with the disk is an error. */
#pragma once

#include "runtime/runtime.h"

typedef struct Autosave Autosave;

/* Reads the state file, or sets it aside if it is damaged. `map` is --map, or NULL. */
Autosave *autosave_new(const char *map);
/* Saves what is still unsaved. Accepts NULL. */
void autosave_free(Autosave *autosave);

/* Each returns whether it has changed `setup`. What that has set stays set. */
bool autosave_restore_sound(const Autosave *autosave, SoundSetup *setup);
bool autosave_restore_midi_map(const Autosave *autosave, SoundSetup *setup);

/* Saves from now on, once the runtime differs from how it is now. */
void autosave_watch(Autosave *autosave, Runtime *runtime);
