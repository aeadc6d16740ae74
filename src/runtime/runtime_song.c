/* Songs that the runtime plays itself. */
#include "runtime/runtime_owner.h"
#include "runtime/runtime_state.h"

/* Needs `lock`. Takes over the parcel, which may be NULL, as the owner of the song. */
static void send_song(Runtime *runtime, Song *song, CommandKind kind, Parcel *parcel)
{
    runtime->song_sent = runtime_send(runtime, (ProcessCommand){kind, .object = song});
    command_queue_retire(runtime->queue, runtime->song);
    runtime->song = parcel;
}

void runtime_play_demo(Runtime *runtime, Song *song)
{
    runtime_lock(runtime);
    send_song(runtime, song, COMMAND_DEMO, NULL);
    runtime_unlock(runtime);
}

typedef struct {
    const void *bytes;
    size_t size;
    const char *name;
} SongFile;

static void dispose(void *song)
{
    song_free(song);
}

static bool play_song(Runtime *runtime, const void *argument, Error *error)
{
    const SongFile *file = argument;
    if (file->size > SONG_MAX_SIZE)
        return fail(error, "%s: a MIDI file may be up to %d MiB; export a shorter one", file->name,
                    SONG_MAX_SIZE >> 20);
    Song *song = song_parse(file->bytes, file->size, file->name, error);
    if (!song)
        return false;
    Parcel *parcel = parcel_new(song, dispose);
    runtime_lock(runtime);
    const ProgramTable *table = runtime->table->object;
    bool attached = runtime->attached, has_orchestra = table->orchestra;
    if (attached && has_orchestra)
        send_song(runtime, song, COMMAND_SONG, parcel);
    runtime_unlock(runtime);
    if (attached && has_orchestra)
        return true;
    parcel_free(parcel);
    return attached
               ? fail(error,
                      "%s: the model orchestra, which plays songs, is missing; install "
                      "Octone again",
                      file->name)
               : fail(error, "%s: there is no sound device to play it on; connect one", file->name);
}

bool runtime_play_song(Runtime *runtime, const void *bytes, size_t size, const char *name,
                       Error *error)
{
    return runtime_run_job(runtime, play_song, &(SongFile){bytes, size, name}, name, error);
}

void runtime_stop_song(Runtime *runtime)
{
    runtime_lock(runtime);
    send_song(runtime, NULL, COMMAND_SONG, NULL);
    runtime_unlock(runtime);
}
