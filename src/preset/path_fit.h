/* Turns a note's level and latents, measured at even steps, into a latent path. */
#pragma once

#include "engine/patch.h"

/* Frames of a note, first to last inclusive. */
typedef struct {
    int first, last;
} FrameSpan;

/* From the note's onset to where it has died away. */
FrameSpan path_find_note(const PathPoint *frames, int count);

/* Finds the part of a note that holds its level. Returns false for one that only decays. */
bool path_find_sustain(const PathPoint *frames, FrameSpan note, FrameSpan *sustain);

/* Keeps the fewest frames that follow the note closely, as time and level from its start and its
 * peak. With a sustain the path ends in that loop; with NULL it ends in silence. */
void path_fit(const PathPoint *frames, FrameSpan note, const FrameSpan *sustain, LatentPath *path);
