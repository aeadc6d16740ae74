/* Decodes a file's first sound track through the `ffmpeg` program, so that FFmpeg is never linked
 * or loaded here, and need not be installed. It is given the open file and not its name, and may
 * use only formats that cannot refer to other files or to the network. */
#pragma once

#include "base/sound_file.h"
#include "base/sound_layout.h"

#define FFMPEG_ADVICE "sudo apt install ffmpeg"

typedef struct Ffmpeg Ffmpeg;

typedef enum { FFMPEG_MISSING, FFMPEG_NO_SOUND_TRACK, FFMPEG_FAILED } FfmpegFault;

/* Borrows the file and the layout. Every part comes at the first one's rate and channels.
 * `info->frames` is what the container states, which may be a little out, or SOUND_UNKNOWN_LENGTH.
 */
Ffmpeg *ffmpeg_new(int file, const SoundLayout *layout, SoundInfo *info, FfmpegFault *fault);
/* Returns the frames read: fewer than asked only at the end. */
size_t ffmpeg_read(Ffmpeg *ffmpeg, float *samples, size_t frames);
/* Once it has ended: whether it met damage. */
bool ffmpeg_met_errors(const Ffmpeg *ffmpeg);
void ffmpeg_free(Ffmpeg *ffmpeg);
