/* PortAudio's list of devices, and the choice among them. */
#pragma once

#include <portaudio.h>

#include "drivers/audio/audio.h"

/* Scans the devices. The rest needs it, and Pa_Terminate ends it. */
bool portaudio_initialise(void);

/* 0 for paNoDevice. */
int portaudio_channels(PaDeviceIndex index, bool output);
/* False unless the device is ALSA's hw:CARD,PCM. */
bool portaudio_address(PaDeviceIndex index, int *card, int *pcm);

/* The device that a name stands for, or paNoDevice. With `whole`, a part of a name will not do.
 * With no name it is the usual device. */
PaDeviceIndex portaudio_find(const char *wish, bool whole, bool output);
/* Whether the usual device is PipeWire, even while that is away. */
bool portaudio_defers_to_pipewire(void);

int portaudio_list(AudioEntry *entries, int most);
