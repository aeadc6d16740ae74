/* What the runtime's own files share. */
#pragma once

#include <pthread.h>

#include "base/worker.h"
#include "follow/follower.h"
#include "runtime/process.h"
#include "runtime/runtime.h"

typedef struct Recording {
    struct Recording *next;
    Recorder *recorder;
    uint64_t ended_at; /* the command that took it from the callback, or 0 */
    char wish[PATH_MAX];
} Recording;

typedef struct DeviceDesk DeviceDesk; /* see runtime_devices.h */

struct Runtime {
    /* Held through slow work on the sound, and taken first. Changing `models`, `follower` or `rate`
     * needs both locks, so reading them needs either. */
    pthread_mutex_t loading;
    pthread_mutex_t lock; /* held briefly, for everything else; never across a NEW */
    Worker *worker;
    CommandQueue *queue;
    Process *process;
    const ProcessReport *report;

    /* The sound as it will be when every command is applied. What MIDI changes comes back in
     * reports, and is believed only from one that has seen the last command on the same matter. */
    SoundSetup setup;
    /* The same as the engine takes it, for a new one; the first part's patch is the setup's. */
    Program *program;
    /* General MIDI or a song has the engine's parts, and those two hold the sound that is set
     * aside. The parts' patches are then these, but for their `setup` parameters. */
    bool is_aside;
    Patch guest_patches[MAX_PARTS];
    /* That the first part plays; it stays in memory for as long as either lock is held. */
    const Model *model;
    uint64_t value_sent[PARAM_COUNT], sound_sent, model_sent, table_sent, follower_sent;
    uint64_t part_sent[MAX_PARTS]; /* as value_sent, for any parameter of a later part */
    uint64_t map_sent, learning_sent, song_sent;
    uint64_t choices_seen; /* see ProgramChoices */
    int learning, learning_end;
    unsigned map_revision, model_revision, library_revision;
    unsigned part_models_revision; /* rises when a later part may have another model */

    Placement gm_trims[MIDI_CHANNELS]; /* see engine_trim_gm_part */

    /* The preset of this name as it would load, at this library_revision; see runtime_saved.h. */
    Preset *saved;
    char saved_name[NAME_SIZE];
    unsigned saved_revision;
    bool wants_saved;

    ModelList models;
    int borrowers; /* of a model; none is freed while there are any */
    Parcel *table; /* of the ProgramTable */
    /* These two need only `loading`. */
    uint64_t library_stamp; /* of the folders that the table was loaded from; 0 makes it stale */
    double look_after;      /* on clock_now */

    Parcel *song; /* that is playing, unless the owner has lent it; or NULL */

    char device[DEVICE_NAME_SIZE];
    DeviceDesk *desk;
    bool attached;
    bool idle_notes; /* the engine may have started some with no device to play them */
    int rate;

    bool wants_input, calibrating;
    char corpus[PATH_MAX];
    Follower *follower;
    Parcel *follower_parcel; /* which owns it */
    const Model *follower_model;
    Calibration calibration;
    double rebuild_after; /* on clock_now; only the loader thread uses it */

    const RecorderBackend *recorder;
    Recording *recordings; /* newest first; only the first may be running */
    unsigned takes;
    char last_take[PATH_MAX];
};

/* Takes `lock` and catches up with the callback. */
void runtime_lock(Runtime *runtime);
void runtime_unlock(Runtime *runtime);

/* These need `lock`. */
void runtime_catch_up(Runtime *runtime);
/* Takes a program, or its first part's model, as what the engine plays or soon will. */
void runtime_keep_program(Runtime *runtime, const Program *program);
void runtime_keep_first_model(Runtime *runtime, const Model *model);
/* `part` if there is such a part, and otherwise the first. The functions below take only those. */
int runtime_known_part(const Runtime *runtime, int part);
/* The patch that holds a part's parameter as it is heard, and the model that it plays. */
Patch *runtime_heard_patch(Runtime *runtime, int part, ParamId id);
const Model *runtime_heard_model(const Runtime *runtime, int part);
/* The player has chosen a sound, which a General MIDI reset must not take away. */
void runtime_keep_choice(Runtime *runtime);
int runtime_channel(const Runtime *runtime, int part); /* see engine_channel */
uint64_t runtime_send(Runtime *runtime, ProcessCommand command);
void runtime_send_value(Runtime *runtime, ParamId id, float value); /* the first part's */
void runtime_send_part_value(Runtime *runtime, int part, ParamId id, float value);
/* Sends what parcel_copy gave, and takes it over. */
uint64_t runtime_send_copy(Runtime *runtime, CommandKind kind, Parcel *copy);

/* Slow work on the sound, such as loading a preset. It runs with `loading` and under a
 * memory_guard, so it builds all that it needs first, and then takes `lock` once to hand it over.
 */
typedef bool RuntimeJob(Runtime *runtime, const void *argument, Error *error);
/* Call with neither lock. `subject` is for the error if memory runs out. */
bool runtime_run_job(Runtime *runtime, RuntimeJob *job, const void *argument, const char *subject,
                     Error *error);
