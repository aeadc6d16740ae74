/* Plays a song in the audio callback, and then gives the player's own sound back.
 *
 * The demonstration starts on the piano, has CC 70 to 77 for the latents until a General MIDI
 * reset, and gives way to the player's first note. If the player has chosen a sound, it plays that
 * instead of the piano, puts the latents back afterwards, and lets go of any that someone else
 * moves. Any other song plays as General MIDI, and the player may join in. */
#pragma once

#include "engine/engine.h"
#include "midi/sysex.h"

typedef enum { SONG_DEMO, SONG_GENERAL_MIDI } SongKind;

/* Zeroed, it is not playing. */
typedef struct {
    Song *song; /* borrowed */
    SongKind kind;
    SongEvent next;
    bool has_next;
    int64_t frame;
    SysexReader sysex;
    bool found_gm, is_in_gm; /* General MIDI was on at the start, and after the last event */
    float found[KNOBS];      /* where the knobs were at the start */
    float left[KNOBS];       /* and where the demonstration last left them; NaN once it lets go */
} Demo;

void demo_start(Demo *demo, Song *song, SongKind kind, Engine *engine);
void demo_stop(Demo *demo, Engine *engine);
/* Call before the engine gets a message from anyone else. */
void demo_give_way(Demo *demo, Engine *engine, MidiMessage message);
/* Sends what is due now. Returns how many frames to play before the next call, at most `frames`. */
int demo_advance(Demo *demo, Engine *engine, int rate, int frames);
