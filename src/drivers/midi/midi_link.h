/* The PortMidi thread. It plays the runtime from every controller that is or becomes plugged in
 * and from the sequencer port midi_in, releases the notes of one that goes, and sends the
 * follower's notes out. One per process. It has a queue of its own to the callback, and takes none
 * of the runtime's locks. */
#pragma once

#include "drivers/device_names.h"
#include "runtime/runtime.h"

typedef struct MidiLink MidiLink;

/* With no `inputs` it opens all. `output` may be NULL. The names must outlive the link. */
MidiLink *midi_link_start(Runtime *runtime, Names inputs, const char *output, Error *error);
/* Releases its notes. Accepts NULL. */
void midi_link_stop(MidiLink *link);

/* Whether anything that could be played was there at the start. */
bool midi_link_found_controller(const MidiLink *link);
