/* What `octone follow` writes besides sound: the trace, and the tracked notes as a MIDI file.
 * Neither appears until it is finished. */
#pragma once

#include "base/error.h"
#include "engine/gesture.h"

typedef struct FollowLogs FollowLogs;

/* Either path may be NULL. */
FollowLogs *follow_logs_new(const char *trace_path, const char *midi_path, Error *error);
/* Discards what was not finished. */
void follow_logs_free(FollowLogs *logs);

/* Times are in seconds and never fall. `values` holds every parameter. */
void follow_logs_trace(FollowLogs *logs, double time, const Gesture *gesture, const float *values);
void follow_logs_midi(FollowLogs *logs, double time, MidiMessage message);

/* Writes both, still without their names, and then _commit gives them those. */
bool follow_logs_write(FollowLogs *logs, Error *error);
bool follow_logs_commit(FollowLogs *logs, Error *error);
