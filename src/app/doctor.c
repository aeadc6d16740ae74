#include "app/doctor.h"

#include <glob.h>
#include <stdio.h>
#include <sys/mman.h>

#include "base/text.h"
#include "drivers/realtime.h"

#define FOUND(check, ...) snprintf((check).finding, sizeof(check).finding, __VA_ARGS__)

Check check_sound(const DeviceList *device_list)
{
    Check check = {.name = "sound"};
    const AudioList *jack = &device_list->jack, *cards = &device_list->portaudio;
    if (jack->count > 0) {
        FOUND(check, "JACK is running at %d Hz", jack->entries[0].rate);
        return check;
    }
    for (int i = 0; i < cards->count; i++) {
        if (cards->entries[i].is_default) {
            FOUND(check, "PortAudio would play on %s", cards->entries[i].name);
            return check;
        }
    }
    FOUND(check, "no JACK server, and no free sound device");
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

Check check_priority(void)
{
    bool allowed = realtime_is_allowed();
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
