/* Presets and models: read and built away from the callback, and handed to it whole. */
#pragma once

#include "runtime/runtime_input.h"

/* A model that is ready to hand over, with its follower. */
typedef struct {
    Parcel *parcel; /* of a SharedModel; NULL if the one that plays will do */
    NewFollower follower;
} NewModel;

/* A sound that is ready to hand over. It borrows its preset and path. */
typedef struct {
    const Preset *preset;
    const char *model_path;
    Parcel *patch;
    NewModel model;
} NewSound;

/* These are for a RuntimeJob. */
bool runtime_prepare_model(Runtime *runtime, const char *path, NewModel *model, Error *error);
bool runtime_prepare_sound(Runtime *runtime, const Preset *preset, const char *model_path,
                           NewSound *sound, Error *error);

/* These need `lock`, and cannot fail. */
void runtime_adopt_model(Runtime *runtime, Parcel *model);
void runtime_send_sound(Runtime *runtime, const NewSound *sound, CommandKind kind);
/* `patch` is a copy of the target's; both are NULL for none. */
void runtime_send_morph(Runtime *runtime, const Preset *target, const char *source, Parcel *patch);
void runtime_free_unused_models(Runtime *runtime);

/* Needs neither lock. Loads the preset that a MIDI program change has asked for. */
void runtime_update_programs(Runtime *runtime);
