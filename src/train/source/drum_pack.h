/* Reads a folder or a zip of drum hits, and shares General MIDI's drum keys out among them. */
#pragma once

#include "base/error.h"
#include "train/source/drum_names.h"
#include "train/source/general_midi.h"
#include "train/source/recorded.h"
#include "train/source/remarks.h"
#include "train/source/request.h"

typedef struct {
    RecordedInstrument recorded; /* with one note */
    const DrumKind *kind;        /* or NULL */
    int key;                     /* its own; no other drum has it */
} PackedDrum;

typedef struct {
    int count;
    PackedDrum drums[GENERAL_DRUMS];
    int surplus; /* drums for which there was no key */
    Remarks skipped;
} DrumPack;

/* Fails unless there are at least two sounds. Prints nothing. */
DrumPack *drum_pack_read(const SourceRequest *request, Error *error);
void drum_pack_free(DrumPack *pack);
/* Says which drum is on which key, and what was left out. */
void drum_pack_describe(DrumPack *pack);

/* Two signs that sounds were meant as a kit: most files in the folder or zip have the names of
 * drums, and not all of the same one; or most sounds are struck once, and die away. */
bool drum_pack_is_named(const char *path);
bool drum_pack_is_one_shots(const DrumPack *pack);

/* The index of the drum that a key plays: its own, or one of the key's kind, or else each by turns,
 * so that no key is silent. */
int drum_pack_on_key(const DrumPack *pack, int key);
