/* Decides who wins where an LV2 host's control ports and the sound disagree.
 *
 * A port acts when it moves, so a MIDI program change stands until a knob is turned. A new sound
 * comes with the ports that the host showed when it was saved. A port that has that value leaves
 * the sound's own, and any other value wins. So it does not matter whether a host restores the
 * ports before the state or after it. All of this is for the audio thread. */
#pragma once

#include "plugin/core.h"

typedef struct {
    const float *buffers[CONTROL_COUNT]; /* the host's, or else `last` */
    float last[CONTROL_COUNT];           /* NaN to look again */
    /* While a port's saved value is awaited: that value, or else NaN, and the sound's own. */
    float awaited[CONTROL_COUNT], own[CONTROL_COUNT];
    double patience; /* seconds for which they still are */
} Ports;

void ports_init(Ports *ports, Core *core);
/* `buffer` may be NULL. */
void ports_connect(Ports *ports, int control, const float *buffer);
/* A new sound has begun. */
void ports_await(Ports *ports, Core *core, const Shown *shown);
/* Call it before each block, with the block's length. */
void ports_read(Ports *ports, Core *core, double seconds);
