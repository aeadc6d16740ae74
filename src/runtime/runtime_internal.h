/* What the stage's own files share. */
#pragma once

#include <pthread.h>

#include "base/worker.h"
#include "record/recorder.h"
#include "runtime/runtime_owner.h"

/* A model that is freed when its last user lets go. */
typedef struct SharedModel {
    struct SharedModel *next;
    Model *model;
    int users;
} SharedModel;

typedef struct Recording {
    struct Recording *next;
    Recorder *recorder;
    uint64_t ended_at; /* the order that took it from the callback, or 0 */
    char wish[PATH_MAX];
} Recording;

struct Stage {
    /* Held through slow work on the sound, and taken first. Changing `model`, `follower` or `rate`
     * needs both locks, so reading them needs either. */
    pthread_mutex_t loading;
    pthread_mutex_t lock; /* held briefly, for everything else */
    Worker *worker;
    Orders *orders;
    Performer *performer;
    const Report *report;

    /* The sound as it will be when every order is obeyed. What MIDI changes comes back in reports,
     * and is believed only from one that has seen the last order on the same matter. */
    SoundSetup setup;
    uint64_t value_sent[PARAM_COUNT], map_sent, learning_sent;
    int learning, learning_end;
    unsigned map_edition, program_edition, model_edition, library_edition;

    SharedModel *models, *model;
    char device[DEVICE_NAME_SIZE];
    bool attached;
    bool idle_notes; /* the engine may have started some with no device to play them */
    int rate;

    bool wants_input, calibrating;
    char corpus[PATH_MAX];
    Follower *follower;
    Calibration calibration;

    Recording *recordings; /* newest first; only the first may be running */
    unsigned takes;
    char last_take[PATH_MAX];
};

/* Takes `lock` and catches up with the callback. */
void stage_lock(Stage *stage);
void stage_unlock(Stage *stage);

/* These need `lock`. */
uint64_t stage_send(Stage *stage, Order order);
void stage_send_value(Stage *stage, ParamId id, float value);
/* Sends a copy of `object`, which may be NULL. */
uint64_t stage_send_copy(Stage *stage, OrderKind kind, const void *object, size_t size);
void stage_send_morph(Stage *stage, const Preset *target, const char *source);
void stage_send_follower(Stage *stage, Follower *follower, const Calibration *calibration);
SharedModel *stage_share_model(Stage *stage, Model *model);
void stage_free_unused_models(Stage *stage);

/* These need `loading`, and not `lock`. The first returns NULL if no input is wanted. */
Follower *stage_build_follower(Stage *stage, const Model *model, int rate,
                               Calibration *calibration);
bool stage_change_sound(Stage *stage, const Preset *preset, const char *model_path, OrderKind kind,
                        Error *error);
void stage_tend_follower(Stage *stage);
void stage_tend_programs(Stage *stage);

/* These need neither. */
void stage_tend_recordings(Stage *stage);
/* A take has one rate, so another rate begins another take. */
void stage_split_recording(Stage *stage, int rate);
void stage_free_recordings(Stage *stage);
