/* Finds the instruments and their notes in whatever was given to `octone train`: folders, single
 * notes, long takes, SFZ files and SoundFonts. */
#pragma once

#include "base/error.h"
#include "train/source/recorded.h"
#include "train/source/request.h"

typedef struct Source Source;

/* Lists the material, and listens to as much as source_has_notes needs. Prints nothing. The
 * request is borrowed. */
Source *source_open(const SourceRequest *request, Error *error);
void source_free(Source *source);

/* Whether it divides into single notes, unlike chords, noise, speech or legato phrases. */
bool source_has_notes(const Source *source);

/* At most this many instruments will come. */
int source_instruments(const Source *source);

/* Reads the next instrument, and says what was found and what was left out. After the last it
 * gives a `count` of 0. Fails if the material held no usable note at all. */
bool source_next(Source *source, RecordedInstrument *instrument, Error *error);
