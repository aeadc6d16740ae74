/* Plays the demonstration's notes and latent knobs, and then puts the knobs back. It lets go of
 * any knob that someone else moves. Safe in the audio callback. */
#pragma once

#include "engine/engine.h"
#include "midi/song.h"

/* Zeroed, it is not playing. */
typedef struct {
    Song *song; /* borrowed */
    SongEvent next;
    int64_t frame;
    float found[KNOBS]; /* where the knobs were at the start */
    float left[KNOBS];  /* and where the demonstration last left them */
} Demo;

void demo_start(Demo *demo, Song *song, Engine *engine);
void demo_stop(Demo *demo, Engine *engine);
/* Sends what is due now. Returns how many frames to play before the next call, at most `frames`. */
int demo_advance(Demo *demo, Engine *engine, int rate, int frames);
