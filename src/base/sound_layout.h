/* Looks at how a sound file is put together, without decoding it. libsndfile believes a file's
 * first header, so this finds the files that hold more than that header says. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { SOUND_MAX_PARTS = 1000 };

typedef enum {
    CONTAINER_UNKNOWN, /* not a sound or video file, or a rare one that only libsndfile reads */
    CONTAINER_WAV,
    CONTAINER_OGG,
    CONTAINER_FLAC,
    CONTAINER_MP3,
    CONTAINER_PLAIN,   /* others that libsndfile reads, such as AIFF */
    CONTAINER_FOREIGN, /* only FFmpeg reads it */
} Container;

typedef struct {
    Container container;
    int64_t size; /* of the file, in bytes */
    /* Whole files that were joined end to end, as in a recorded broadcast; 1 for an ordinary file,
     * and SOUND_MAX_PARTS + 1 for too many. Part i is bytes starts[i] to starts[i + 1]. */
    int parts;
    int64_t starts[SOUND_MAX_PARTS + 2];
    double mp3_seconds;   /* in all its frames */
    bool mp3_is_unstated; /* no header gives that length */
} SoundLayout;

void sound_layout_find(int file, SoundLayout *layout);

/* Where a WAV file's samples begin, if they run on to the file's end, past the `stated` bytes that
 * its header admits to; else 0. Streams, recorders that lose power and files over 4 GiB do so. */
int64_t sound_layout_overrun(int file, const SoundLayout *layout, int64_t stated);
