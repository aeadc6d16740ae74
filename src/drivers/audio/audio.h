/* An audio device, through PipeWire, JACK or PortAudio. One thread opens, polls and closes it. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "drivers/device_names.h"
#include "runtime/process.h"
#include "runtime/runtime.h"

typedef enum { AUDIO_AUTO, AUDIO_PIPEWIRE, AUDIO_JACK, AUDIO_PORTAUDIO } AudioSystem;

enum { AUDIO_USUAL_RATE = 48000, AUDIO_USUAL_BLOCK = 256, AUDIO_MAX_BLOCK = 8192 };
enum { AUDIO_MIXED_INPUTS = 2 }; /* when no channel is chosen */

/* Its text must outlive the device. */
typedef struct {
    const char *device, *input_device; /* NULL for the usual ones */
    bool device_is_whole;              /* a whole name, not a part of one */
    Names midi;                        /* the sound server's MIDI ports to connect as well */
    int rate, block;                   /* as asked for, or 0 for the defaults */
    bool input;
    int input_channel; /* from 1, or 0 to mix */
} AudioSettings;

typedef struct AudioBackend AudioBackend;

/* The start of each back end's own structure. */
typedef struct {
    const AudioBackend *backend;
    AudioSettings settings;
    char name[DEVICE_NAME_SIZE];
    char route[DEVICE_NAME_SIZE]; /* where its sound goes, if the name does not say; else "" */
    int rate;
    int block;      /* frames; 0 until it is known */
    double latency; /* seconds from the start of a callback until its last frame is heard, or 0 */
    bool has_input;

    Process *process;
    atomic_uint callbacks; /* callbacks so far */
    pthread_t thread;      /* set before `callbacks` first rises */
    bool has_thread;
} AudioDevice;

typedef enum {
    AUDIO_WELL,
    AUDIO_LOST,
    AUDIO_OUTDATED, /* it should be opened afresh */
} AudioHealth;

/* A device or port as `octone devices` shows it. */
typedef struct {
    char name[DEVICE_NAME_SIZE];
    int inputs, outputs; /* channels */
    int rate;
    bool is_default, is_midi;
} AudioEntry;

struct AudioBackend {
    const char *name;
    double timeout;   /* seconds without a callback, after which the device is lost */
    bool owns_thread; /* raising the callback's priority is up to us */

    /* Learns the rate, but does not call back yet. The error ends in a remedy. */
    AudioDevice *(*open)(const AudioSettings *settings, Error *error);
    /* Starts the callbacks. `process` must be set. */
    bool (*start)(AudioDevice *device, Error *error);
    /* Call often: it makes connections, follows `input_channel`, and keeps the device's route,
     * block and latency up to date. */
    AudioHealth (*poll)(AudioDevice *device, int input_channel);
    /* Waits for buffered sound to be played, unless the device is lost. */
    void (*close)(AudioDevice *device, bool lost);
    /* Returns how many it has written, or -1 if the system is not there. */
    int (*list)(AudioEntry *entries, int most);
};

extern const AudioBackend audio_pipewire, audio_jack, audio_portaudio;

/* Audio callback: copies the channel `chosen`, counted from 1 and at most `count`, or for 0 mixes
 * the first few. Returns whether one of them has clipped. */
bool audio_mix_input(const float *const *channels, int count, int chosen, int frames, float *mono);

/* Each callback calls this. */
static inline void audio_count_callback(AudioDevice *device)
{
    if (!device->has_thread) {
        device->thread = pthread_self();
        device->has_thread = true;
    }
    device->callbacks++;
}
