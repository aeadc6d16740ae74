/* Decides who wins where an LV2 host's control ports and the sound disagree.
 *
 * A port acts when it moves, so a MIDI program change stands until a knob is turned. A new sound
 * comes with the ports that the host showed when it was saved. A port that has that value leaves
 * the sound's own, and any other value wins. So it does not matter whether a host restores the
 * ports before the state or after it.
 *
 * A host that has the feature PORT_REQUEST_URI is asked to move the ports to the sound. All of this
 * is for the audio thread. */
#pragma once

#include "plugin/core.h"

/* That feature's data, for which Debian has no header. The function returns 0 if the host agrees.
 */
typedef struct {
    void *handle;
    int (*request)(void *handle, uint32_t port, float value);
} PortRequest;

typedef struct {
    const float *buffers[CONTROL_COUNT]; /* the host's, or else `last` */
    float last[CONTROL_COUNT];           /* NaN to look again */
    int neighbours;                      /* buffers that lie just after the one before */
    /* While a port's saved value is awaited: that value, or else NaN, and the sound's own. */
    float awaited[CONTROL_COUNT], own[CONTROL_COUNT];
    double patience; /* seconds for which they still are */

    const PortRequest *host;        /* or NULL */
    float known[CONTROL_COUNT];     /* the sound's value that the host has set, or been told */
    float requested[CONTROL_COUNT]; /* what the host has agreed to and not yet done, or NaN */
    unsigned known_edits;
    bool must_compare;
} Ports;

void ports_init(Ports *ports, Core *core, const PortRequest *host);
/* `buffer` may be NULL. */
void ports_connect(Ports *ports, int control, const float *buffer);
/* A new sound has begun. */
void ports_await(Ports *ports, Core *core, const Shown *shown);
/* Call it before each block, with the block's length. */
void ports_read(Ports *ports, Core *core, double seconds);
/* Call it after each block. */
void ports_tell(Ports *ports, Core *core);
