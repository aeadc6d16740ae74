#include "drivers/audio/audio_link.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "drivers/realtime.h"
#include "runtime/runtime_owner.h"

/* Seconds */
#define RETRY_PAUSE 0.4
#define FIRST_PATIENCE 5.0 /* some devices are slow to wake */
#define LONGEST_TICK 0.1   /* any more, and it was this process that stood still */
#define STEADY 10.0
#define FADE_PATIENCE 1.0

/* A device that keeps coming and going must not fill the log. */
enum { MOST_REPORTED_LOSSES = 5 };

struct AudioLink {
    Stage *stage;
    AudioSystem system;
    AudioSettings settings;
    char chosen[DEVICE_NAME_SIZE];
    double seconds_left;

    AudioDevice *device;
    unsigned beats;
    double ticked_at, tried_at, opened_at, still_for;
    int quick_losses;
    bool has_sounded, said_waiting, said_no_input, said_priority;
    Error trouble;
};

AudioLink *audio_link_new(Stage *stage, AudioSystem system, const AudioSettings *settings,
                          double seconds)
{
    AudioLink *link = NEW(AudioLink, 1);
    *link =
        (AudioLink){stage, system, *settings, .seconds_left = seconds, .ticked_at = clock_now()};
    error_set(&link->trouble, false, "the sound device never asked for sound; try another");
    return link;
}

static void close_device(AudioLink *link, bool lost)
{
    link->has_sounded |= link->device->beats > 0;
    link->device->backend->close(link->device, lost);
    link->device = NULL;
    link->seconds_left -= stage_detach(link->stage);
}

static void fade_and_close(AudioLink *link)
{
    if (!link->device)
        return;
    stage_fade_out(link->stage);
    double deadline = clock_now() + FADE_PATIENCE;
    while (!stage_is_finished(link->stage) && clock_now() < deadline)
        clock_sleep(0.005);
    close_device(link, !stage_is_finished(link->stage));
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
    StageStatus status;
    stage_status(link->stage, &status);
    return (int)status.values[PARAM_INPUT_CHANNEL];
}

static AudioDevice *open_either(const AudioLink *link, Error *error)
{
    AudioDevice *device = NULL;
    if (link->system != AUDIO_PORTAUDIO)
        device = audio_jack.open(&link->settings, error);
    if (!device && link->system != AUDIO_JACK)
        device = audio_portaudio.open(&link->settings, error);
    return device;
}

/* After a loss only the same device will do. Another might be the wrong loudspeaker, and PortAudio
 * would take the card that JACK is coming back for. */
static void hold_to(AudioLink *link, const AudioDevice *device)
{
    link->system = device->backend == &audio_jack ? AUDIO_JACK : AUDIO_PORTAUDIO;
    if (link->system == AUDIO_PORTAUDIO && !link->settings.device)
        link->settings.device = memcpy(link->chosen, device->name, sizeof link->chosen);
}

static void announce(const AudioLink *link)
{
    const AudioDevice *device = link->device;
    const AudioSettings *wish = &link->settings;
    bool overruled =
        (wish->rate && wish->rate != device->rate) || (wish->block && wish->block != device->block);
    log_note("Playing on %s at %d Hz in blocks of %d%s", device->name, device->rate, device->block,
             overruled ? ", which is its choice and not the one asked for" : "");
}

bool audio_link_open(AudioLink *link, Song *demo, Error *error)
{
    link->settings.input_channel = input_channel(link);
    AudioDevice *device = link->device = open_either(link, &link->trouble);
    if (device) {
        device->performer = stage_performer(link->stage);
        stage_attach(link->stage, device->name, device->rate, link->seconds_left);
        if (demo)
            stage_play_demo(link->stage, demo);
        if (!device->backend->start(device, &link->trouble))
            close_device(link, true);
    }
    link->tried_at = link->opened_at = clock_now();
    if (!link->device)
        return fail(error, "%s", link->trouble.text);
    link->beats = 0;
    link->still_for = 0;
    link->said_waiting = false;
    hold_to(link, link->device);
    if (link->quick_losses < MOST_REPORTED_LOSSES)
        announce(link);
    return true;
}

static void secure_priority(AudioLink *link)
{
    const AudioDevice *device = link->device;
    if (device->backend->owns_thread)
        realtime_raise(device->thread, PRIORITY_AUDIO);
    bool fine = realtime_has(device->thread) || realtime_is_allowed();
    if (!fine && !link->said_priority)
        log_warning("no real-time priority, so a busy machine may cause clicks; " REALTIME_REMEDY);
    link->said_priority |= !fine;
    realtime_lock_memory();
}

static bool is_beating(AudioLink *link, double elapsed)
{
    unsigned beats = link->device->beats;
    if (beats && !link->beats)
        secure_priority(link);
    link->still_for = beats == link->beats ? link->still_for + MIN(elapsed, LONGEST_TICK) : 0;
    link->beats = beats;
    double period = (double)link->device->block / link->device->rate;
    return link->still_for < (beats ? link->device->backend->patience + period : FIRST_PATIENCE);
}

static void lose_device(AudioLink *link)
{
    link->quick_losses = clock_now() - link->opened_at < STEADY ? link->quick_losses + 1 : 0;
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
    AudioHealth health = link->device->backend->tend(link->device, input_channel(link));
    if (health == AUDIO_LOST || !is_beating(link, elapsed))
        lose_device(link);
    else if (health == AUDIO_OUTDATED)
        fade_and_close(link);
    else
        check_input(link);
}

static void wait_for_device(AudioLink *link)
{
    Error error;
    if (clock_now() - link->tried_at >= RETRY_PAUSE && audio_link_open(link, NULL, &error))
        return;
    if (!link->said_waiting)
        log_warning("%s. Waiting for it", link->trouble.text);
    link->said_waiting = true;
}

bool audio_link_tend(AudioLink *link)
{
    double now = clock_now(), elapsed = now - link->ticked_at;
    link->ticked_at = now;
    if (link->device && stage_is_finished(link->stage)) {
        is_beating(link, 0);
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
    link->system = system;
    link->settings = *settings;
    link->tried_at = 0;
    link->said_waiting = false;
}

bool audio_link_has_sounded(const AudioLink *link, Error *error)
{
    return link->has_sounded || (link->device && link->device->beats) ||
           fail(error, "nothing was played: %s", link->trouble.text);
}
