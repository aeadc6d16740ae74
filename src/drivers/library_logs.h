/* Keeps the sound libraries from filling standard error. */
#pragma once

/* Silences ALSA, JACK and PortAudio, and rations whatever else a library prints. Octone's own log
 * is not affected. Call it once, before any thread starts. */
void library_logs_restrain(void);
