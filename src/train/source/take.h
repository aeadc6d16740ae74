/* Cuts a recording of any length into its notes, in bounded memory. */
#pragma once

#include "train/source/mono_stream.h"
#include "train/source/note_set.h"

/* Adds the notes of the first `most_seconds` to the set, and returns the seconds read. `stated`
 * has the file's name, and the key and velocity that the name states. A file with a stated key is
 * taken for one note, which is cut only where another strike follows a silence. */
double take_cut(MonoStream *stream, const RecordedNote *stated, double most_seconds, NoteSet *set);
