/* Plays one sample of a library into memory, as a sampler would for a held key. */
#pragma once

#include "train/source/mono_stream.h"
#include "train/source/recorded.h"
#include "train/source/sfz_choice.h"

enum { UNROLLED_SECONDS = 3 };

/* Whether a file has a loop and is shorter than UNROLLED_SECONDS. */
bool sample_is_short_loop(const MonoInfo *info);

/* Fills the recording's samples and length with the file's loop, unrolled. */
void sample_unroll(MonoStream *stream, const MonoInfo *info, RecordedNote *recording);

/* Fills all but the recording's name from a region: its part of the file, tuned and at its level.
 * A short loop is unrolled under the region's envelope. The caller frees the samples. */
bool sample_read(const char *path, const SfzNote *note, RecordedNote *recording, Error *error);
