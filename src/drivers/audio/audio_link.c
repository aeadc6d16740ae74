#include "drivers/audio/audio_link.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "drivers/audio/audio_choice.h"
#include "drivers/realtime.h"
#include "runtime/runtime_owner.h"

#define RETRY_PAUSE_SECONDS 0.4   /* between tries to open a missing device */
#define FIRST_TIMEOUT_SECONDS 5.0 /* for the first callback: some devices are slow to wake */
/* A longer gap between polls means that this process was suspended, which is not the device's
 * fault. */
#define LONGEST_TICK_SECONDS 0.1
#define STEADY_SECONDS 10.0      /* a device that is lost sooner after opening counts as flapping */
#define FADE_TIMEOUT_SECONDS 1.0 /* for a fade-out, in case the device has stopped */
#define FADE_POLL_SECONDS 0.005
#define SETTLING_SECONDS 0.5 /* that a new route or block must last before it is announced */
/* rtkit raises a sound server's callback some time after it has started. */
#define PRIORITY_GRACE_SECONDS 3.0

/* A device that keeps coming and going must not fill the log. */
enum { MOST_REPORTED_LOSSES = 5 };
enum { ANNOUNCEMENT_SIZE = 4 * DEVICE_NAME_SIZE };

struct AudioLink {
    Runtime *runtime;
    const AudioBackend *backend; /* NULL for any */
    AudioSettings settings;
    char chosen[DEVICE_NAME_SIZE];
    double seconds_left;

    AudioDevice *device;
    unsigned callbacks;
    double ticked_at, tried_at, opened_at, still_for;
    int quick_losses;
    char announced[ANNOUNCEMENT_SIZE];
    double announced_until; /* when that was last true */
    double priority_due;    /* when to check the callback's priority; infinite if not at all */
    bool has_sounded, has_waited, said_waiting, said_no_input, said_priority;
    Error trouble;
};

AudioLink *audio_link_new(Runtime *runtime, AudioSystem system, const AudioSettings *settings,
                          double seconds)
{
    AudioLink *link = NEW(AudioLink, 1);
    *link = (AudioLink){runtime, audio_backend(system), *settings, .seconds_left = seconds,
                        .ticked_at = clock_now()};
    error_set(&link->trouble, false, "the sound device never asked for sound; try another");
    return link;
}

static void close_device(AudioLink *link, bool lost)
{
    link->has_sounded |= link->device->callbacks > 0;
    link->device->backend->close(link->device, lost);
    link->device = NULL;
    link->seconds_left -= runtime_detach(link->runtime);
}

static void fade_and_close(AudioLink *link)
{
    if (!link->device)
        return;
    runtime_fade_out(link->runtime);
    double deadline = clock_now() + FADE_TIMEOUT_SECONDS;
    while (!runtime_is_finished(link->runtime) && clock_now() < deadline)
        clock_sleep(FADE_POLL_SECONDS);
    close_device(link, !runtime_is_finished(link->runtime));
    link->tried_at = 0;
}

void audio_link_free(AudioLink *link)
{
    if (link)
        fade_and_close(link);
    free(link);
}

static int input_channel(const AudioLink *link)
{
    RuntimeStatus status;
    runtime_status(link->runtime, &status);
    return (int)status.values[PARAM_INPUT_CHANNEL];
}

/* After a loss only the same device will do. Another might be the wrong loudspeaker, and PortAudio
 * would take the card that a sound server is coming back for. */
static void hold_to(AudioLink *link, const AudioDevice *device)
{
    link->backend = device->backend;
    if (link->backend == &audio_portaudio && !link->settings.device) {
        link->settings.device = memcpy(link->chosen, device->name, sizeof link->chosen);
        link->settings.device_is_whole = true;
    }
}

static void describe(const AudioDevice *device, char text[ANNOUNCEMENT_SIZE])
{
    const AudioSettings *wish = &device->settings;
    bool overruled =
        (wish->rate && wish->rate != device->rate) || (wish->block && wish->block != device->block);
    char route[DEVICE_NAME_SIZE + 4] = "", latency[32] = "";
    if (*device->route)
        snprintf(route, sizeof route, " (%s)", device->route);
    if (device->latency > 0)
        snprintf(latency, sizeof latency, "; latency %.1f ms", 1e3 * device->latency);
    snprintf(text, ANNOUNCEMENT_SIZE, "Playing on %s%s at %d Hz in blocks of %d%s%s", device->name,
             route, device->rate, device->block,
             overruled ? ", which is its choice and not the one asked for" : "", latency);
}

/* Says what plays as soon as that is known, and again whenever a sound server has changed it. */
static void announce(AudioLink *link)
{
    if (!link->device->block)
        return;
    char text[ANNOUNCEMENT_SIZE];
    describe(link->device, text);
    bool is_news = strcmp(text, link->announced) != 0;
    if (is_news && *link->announced && clock_now() - link->announced_until < SETTLING_SECONDS)
        return;
    bool is_flapping = link->quick_losses >= MOST_REPORTED_LOSSES &&
                       clock_now() - link->opened_at < STEADY_SECONDS;
    if (is_flapping)
        return;
    if (is_news)
        log_note("%s", text);
    memcpy(link->announced, text, sizeof text);
    link->announced_until = clock_now();
}

bool audio_link_open(AudioLink *link, Song *demo, Error *error)
{
    link->settings.input_channel = input_channel(link);
    AudioDevice *device = link->device =
        audio_open(link->backend, &link->settings, link->has_waited, &link->trouble);
    if (device) {
        device->process = runtime_process(link->runtime);
        bool attached = runtime_attach(link->runtime, device->name, device->rate,
                                       link->seconds_left, &link->trouble);
        if (attached && demo)
            runtime_play_demo(link->runtime, demo);
        if (!attached || !device->backend->start(device, &link->trouble))
            close_device(link, true);
    }
    link->tried_at = link->opened_at = clock_now();
    link->has_waited = !link->device;
    if (!link->device)
        return fail(error, "%s", link->trouble.text);
    link->callbacks = 0;
    link->still_for = 0;
    link->said_waiting = false;
    hold_to(link, link->device);
    link->priority_due = INFINITY;
    *link->announced = 0;
    announce(link);
    return true;
}

static void secure_priority(AudioLink *link)
{
    const AudioDevice *device = link->device;
    if (device->backend->owns_thread)
        realtime_raise(device->thread, PRIORITY_AUDIO);
    link->priority_due = clock_now() + (device->backend->owns_thread ? 0 : PRIORITY_GRACE_SECONDS);
    realtime_lock_memory();
}

static void check_priority(AudioLink *link)
{
    bool fine = realtime_has(link->device->thread) || realtime_is_allowed();
    if (!fine && !link->said_priority)
        log_warning("no real-time priority, so a busy machine may cause clicks; " REALTIME_REMEDY);
    link->said_priority |= !fine;
    link->priority_due = INFINITY;
}

static bool is_calling_back(AudioLink *link, double elapsed)
{
    unsigned callbacks = link->device->callbacks;
    if (callbacks && !link->callbacks)
        secure_priority(link);
    if (clock_now() >= link->priority_due)
        check_priority(link);
    link->still_for =
        callbacks == link->callbacks ? link->still_for + MIN(elapsed, LONGEST_TICK_SECONDS) : 0;
    link->callbacks = callbacks;
    double period = (double)link->device->block / link->device->rate;
    return link->still_for <
           (callbacks ? link->device->backend->timeout + period : FIRST_TIMEOUT_SECONDS);
}

static void lose_device(AudioLink *link)
{
    link->quick_losses =
        clock_now() - link->opened_at < STEADY_SECONDS ? link->quick_losses + 1 : 0;
    if (link->quick_losses <= MOST_REPORTED_LOSSES)
        log_warning("%s has gone; waiting for it to come back", link->device->name);
    link->said_waiting = true;
    link->seconds_left -= link->still_for;
    close_device(link, true);
}

static void check_input(AudioLink *link)
{
    const AudioSettings *settings = &link->device->settings;
    bool missing =
        settings->input && !link->device->has_input && !name_is_none(settings->input_device);
    if (missing && !link->said_no_input)
        log_warning("no input %s was found, so there is nothing to follow; plug one in, or choose "
                    "--input-device and input_channel from octone devices",
                    settings->input_channel ? "device with that channel" : "device");
    link->said_no_input = missing;
}

static void watch_device(AudioLink *link, double elapsed)
{
    AudioHealth health = link->device->backend->poll(link->device, input_channel(link));
    if (health == AUDIO_LOST || !is_calling_back(link, elapsed)) {
        lose_device(link);
    } else if (health == AUDIO_OUTDATED) {
        fade_and_close(link);
    } else {
        announce(link);
        check_input(link);
    }
}

static void wait_for_device(AudioLink *link)
{
    Error error;
    if (clock_now() - link->tried_at >= RETRY_PAUSE_SECONDS && audio_link_open(link, NULL, &error))
        return;
    if (!link->said_waiting)
        log_warning("%s. Waiting for it", link->trouble.text);
    link->said_waiting = true;
}

bool audio_link_poll(AudioLink *link)
{
    double now = clock_now(), elapsed = now - link->ticked_at;
    link->ticked_at = now;
    if (link->device && runtime_is_finished(link->runtime)) {
        is_calling_back(link, 0);
        check_input(link);
        close_device(link, false);
        return false;
    }
    if (link->device) {
        watch_device(link, elapsed);
        return true;
    }
    link->seconds_left -= elapsed;
    if (link->seconds_left > 0)
        wait_for_device(link);
    return link->seconds_left > 0;
}

void audio_link_change(AudioLink *link, AudioSystem system, const AudioSettings *settings)
{
    fade_and_close(link);
    link->backend = audio_backend(system);
    link->settings = *settings;
    link->tried_at = 0;
    link->has_waited = link->said_waiting = false;
}

const AudioDevice *audio_link_device(const AudioLink *link)
{
    return link->device;
}

bool audio_link_has_sounded(const AudioLink *link, Error *error)
{
    return link->has_sounded || (link->device && link->device->callbacks) ||
           fail(error, "nothing was played: %s", link->trouble.text);
}
