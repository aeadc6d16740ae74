/* Takes the ringing of earlier notes out of a note that was struck over them. */
#pragma once

#include <stddef.h>

enum { RINGING_CONTEXT = 8192 }; /* samples before the note that show what was ringing */

/* `note` is preceded in memory by RINGING_CONTEXT samples. Writes `length` samples to `cleaned`,
 * without the partials that sounded before the note and did not grow with its attack. */
void ringing_remove(const float *note, size_t length, float *cleaned);
