/* Presets and models: read and built away from the callback, and handed to it whole. */
#pragma once

#include "runtime/runtime_input.h"

/* A sound that is ready to hand over. It borrows its preset. */
typedef struct {
    const Preset *preset;
    Parcel *program;
    ModelList models; /* the runtime's, and any that it has added */
    NewFollower follower;
} NewSound;

/* These are for a RuntimeJob. */

/* Reads a preset, with what the options have set in it. */
bool runtime_open_preset(Runtime *runtime, const char *name, Preset *preset, Error *error);
/* Prepares a sound and sends it. */
bool runtime_change_sound(Runtime *runtime, Preset *preset, CommandKind kind, Error *error);
/* Turns the preset's instrument into latents. */
bool runtime_prepare_sound(Runtime *runtime, Preset *preset, NewSound *sound, Error *error);

/* These need `lock`, and cannot fail. */

/* `kind` is COMMAND_LOAD or COMMAND_EDIT. */
void runtime_send_sound(Runtime *runtime, const NewSound *sound, CommandKind kind);
/* Turns a part's latents to one of its model's instruments. */
void runtime_send_instrument(Runtime *runtime, int part, const Instrument *instrument);
/* Says what the first part plays, for when it is one of several. */
void runtime_name_first_part(Runtime *runtime, const char name[NAME_SIZE]);
/* `patch` is a copy of the target's; both are NULL for none. */
void runtime_send_morph(Runtime *runtime, const Preset *target, const char *source, Parcel *patch);
