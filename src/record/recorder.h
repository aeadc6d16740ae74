/* Carries the output from the audio callback to a file, which a thread of its own writes. What the
 * disk is too slow for is left out, with a warning at the end. */
#pragma once

#include "runtime/recorder_backend.h"

extern const RecorderBackend file_recorder;
