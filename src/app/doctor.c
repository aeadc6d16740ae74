#include "app/doctor.h"

#include <glob.h>
#include <stdio.h>
#include <sys/mman.h>

#include "base/clock.h"
#include "base/text.h"
#include "drivers/audio/jack_library.h"
#include "drivers/audio/pipewire_graph.h"
#include "drivers/realtime.h"

#define GRANT_TIMEOUT_SECONDS 1.0 /* for rtkit to answer */
#define GRANT_POLL_SECONDS 0.02

#define FOUND(check, ...) snprintf((check).finding, sizeof(check).finding, __VA_ARGS__)

/* The default output, or else the first; NULL if there is none. */
static const AudioEntry *usual_output(const AudioList *list)
{
    const AudioEntry *usual = NULL;
    for (const AudioEntry *entry = list->entries; entry < list->entries + list->count; entry++)
        if (entry->outputs && (!usual || entry->is_default))
            usual = entry;
    return usual;
}

Check check_sound(const DeviceList *device_list)
{
    Check check = {.name = "sound"};
    const AudioList *jack = &device_list->jack, *cards = &device_list->portaudio;
    const AudioEntry *sink = usual_output(&device_list->pipewire);
    if (jack->count > 0 && jack_library_is_wanted()) {
        FOUND(check, "JACK is running at %d Hz", jack->entries[0].rate);
        return check;
    }
    if (sink) {
        FOUND(check, "PipeWire would play on %s at %d Hz", sink->name, sink->rate);
        return check;
    }
    for (int i = 0; i < cards->count; i++) {
        if (cards->entries[i].is_default) {
            FOUND(check, "PortAudio would play on %s", cards->entries[i].name);
            return check;
        }
    }
    FOUND(check, "no sound server with an output, and no free sound device");
    check.remedy =
        "plug one in, join the group audio, or stop what is using it (the octone service?)";
    return check;
}

Check check_midi(const DeviceList *device_list)
{
    Check check = {.name = "MIDI"};
    const char *first = NULL;
    int count = 0;
    for (const MidiPort *port = device_list->midi;
         port < device_list->midi + device_list->midi_count; port++)
        if (port->sends && !port->is_through && !count++)
            first = port->full_name;
    if (count > 1) {
        FOUND(check, "%s, and %d more", first, count - 1);
    } else if (first) {
        FOUND(check, "%s", first);
    } else {
        FOUND(check,
              device_list->has_sequencer ? "no controller" : "ALSA's sequencer cannot be opened");
        check.remedy = device_list->has_sequencer
                           ? "plug one in, or play from the panel with --web 8440"
                           : "run sudo modprobe snd-seq, and join the group audio";
    }
    return check;
}

/* On a desktop, rtkit raises the thread of PipeWire's streams without any rights of the user's. */
static bool pipewire_gets_priority(void)
{
    Graph *graph = graph_new(GRAPH_PLAY);
    bool granted = false;
    for (double end = clock_now() + GRANT_TIMEOUT_SECONDS;
         graph && !granted && clock_now() < end;) {
        clock_sleep(GRANT_POLL_SECONDS);
        granted = realtime_has(graph_audio_thread(graph));
    }
    graph_free(graph);
    return granted;
}

Check check_priority(const DeviceList *device_list)
{
    bool allowed =
        realtime_is_allowed() || (usual_output(&device_list->pipewire) && pipewire_gets_priority());
    Check check = {"real time", .remedy = allowed ? NULL : REALTIME_REMEDY};
    FOUND(check, "priority is %s", allowed ? "allowed" : "not allowed");
    return check;
}

Check check_memory_lock(void)
{
    bool allowed = realtime_lock_memory();
    munlockall();
    Check check = {"memory lock", .remedy = allowed ? NULL : REALTIME_REMEDY};
    FOUND(check, allowed ? "allowed" : "the limit is too low, so Octone may be swapped out");
    return check;
}

Check check_governor(const char *cpus)
{
    Check check = {"CPU governor", .finding = "none; the speed is fixed"};
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/cpu[0-9]*/cpufreq/scaling_governor", cpus);
    glob_t found = {0};
    glob(pattern, 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc && !check.remedy; i++) {
        char line[64] = "";
        FILE *file = fopen(found.gl_pathv[i], "r");
        if (file && fgets(line, sizeof line, file)) {
            FOUND(check, "%s", text_trim(line));
            if (strcmp(check.finding, "performance") != 0)
                check.remedy = "a slowed core may be late for a sudden chord; run echo performance "
                               "| sudo tee /sys/devices/system/cpu/cpu*/cpufreq/scaling_governor";
        }
        if (file)
            fclose(file);
    }
    globfree(&found);
    return check;
}
