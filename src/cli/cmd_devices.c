#include <jansson.h>
#include <stdio.h>

#include "app/device_list.h"
#include "base/memory.h"
#include "cli/command.h"

extern const Command command_devices;

static json_t *audio_to_json(const AudioList *list)
{
    json_t *array = list->count < 0 ? json_null() : json_array();
    for (const AudioEntry *entry = list->entries; entry < list->entries + list->count; entry++)
        json_array_append_new(array, json_pack("{ss ss si si si sb}", "name", entry->name, "kind",
                                               entry->is_midi ? "midi" : "audio", "inputs",
                                               entry->inputs, "outputs", entry->outputs, "rate",
                                               entry->rate, "default", entry->is_default));
    return array;
}

static void print_json(const DeviceList *device_list)
{
    json_t *midi = json_array();
    for (int i = 0; i < device_list->midi_count; i++) {
        const MidiPort *port = &device_list->midi[i];
        json_array_append_new(midi, json_pack("{ss sb sb}", "name", port->full_name, "input",
                                              port->sends, "output", port->receives));
    }
    command_print_json(json_pack("{so so so so}", "pipewire", audio_to_json(&device_list->pipewire),
                                 "jack", audio_to_json(&device_list->jack), "portaudio",
                                 audio_to_json(&device_list->portaudio), "midi", midi));
}

static void print_jack(const AudioList *list)
{
    if (list->count <= 0) {
        puts(list->count ? "JACK: no server is running" : "JACK: running, with no ports");
        return;
    }
    printf("JACK at %d Hz\n", list->entries[0].rate);
    for (const AudioEntry *entry = list->entries; entry < list->entries + list->count; entry++)
        printf("  %-5s %-6s  %s\n", entry->is_midi ? "MIDI" : "audio",
               entry->outputs ? "output" : "input", entry->name);
}

static void print_entries(const AudioList *list)
{
    for (const AudioEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->is_midi)
            printf("  %-14s  %s\n", "MIDI input", entry->name);
        else
            printf("%c %3d out %3d in  %s\n", entry->is_default ? '*' : ' ', entry->outputs,
                   entry->inputs, entry->name);
    }
}

static void print_pipewire(const AudioList *list)
{
    if (list->count > 0)
        printf("PipeWire at %d Hz (* is the default)\n", list->entries[0].rate);
    else
        puts(list->count ? "PipeWire: not running" : "PipeWire: running, with no devices");
    print_entries(list);
}

static void print_portaudio(const AudioList *list)
{
    puts(list->count > 0 ? "PortAudio (* is the default)" : "PortAudio: no free sound device");
    print_entries(list);
}

static void print_midi(const DeviceList *device_list)
{
    puts(device_list->midi_count ? "MIDI" : "MIDI: no device");
    for (const MidiPort *port = device_list->midi;
         port < device_list->midi + device_list->midi_count; port++)
        printf("  %-5s %-6s  %s\n", port->sends ? "input" : "", port->receives ? "output" : "",
               port->full_name);
}

static bool run(int argc, char **argv, Error *error)
{
    bool json = false;
    const Option options[] = {OPTION_JSON(&json), {0}};
    if (!command_parse(&command_devices, (const Option *[]){options, NULL}, argc, argv, NULL,
                       error))
        return false;
    DeviceList *device_list = device_list_new();
    if (json) {
        print_json(device_list);
    } else {
        print_pipewire(&device_list->pipewire);
        print_jack(&device_list->jack);
        print_portaudio(&device_list->portaudio);
        print_midi(device_list);
    }
    free(device_list);
    return true;
}

const Command command_devices = {"devices", "", "List the sound and MIDI devices", run};
