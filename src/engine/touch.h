/* Notes that a host names by a number, so that it can shape each one alone, as CLAP's note
 * expressions do. Everything here is safe in the audio callback. */
#pragma once

#include "engine/engine.h"
#include "engine/voice.h"

typedef struct {
    unsigned number; /* not 0, and no other sounding note's */
    int source, channel, key;
} NumberedNote;

/* Plays it as a note-on would, with a velocity from 0 to 1. A MIDI note-off from its source lifts
 * it. */
void engine_start_note(Engine *engine, const NumberedNote *note, float velocity);
/* Gives its voices a touch, whose `number` is the note's. */
void engine_touch_note(Engine *engine, const NumberedNote *note, bool is_down, const Touch *touch);
/* Fades out its voices at once. */
void engine_choke_note(Engine *engine, const NumberedNote *note);
bool engine_note_sounds(const Engine *engine, const NumberedNote *note);
