/* Brings back the last sound and the learned controls, and saves them as they change: from a
 * thread of its own, and seldom, for the sake of SD cards. No trouble with the disk is an error. */
#pragma once

#include "runtime/runtime.h"

typedef struct Keeper Keeper;

/* Reads the state file, or sets it aside if it is damaged. `map` is --map, or NULL. */
Keeper *keeper_new(const char *map);
/* Saves what is still unsaved. Accepts NULL. */
void keeper_free(Keeper *keeper);

/* Each returns whether it has changed `setup`. What that has set stays set. */
bool keeper_restore_sound(const Keeper *keeper, SoundSetup *setup);
bool keeper_restore_controls(const Keeper *keeper, SoundSetup *setup);

/* Saves from now on, once the stage differs from how it is now. */
void keeper_watch(Keeper *keeper, Stage *stage);
