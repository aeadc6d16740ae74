#include "app/device_list.h"

#include "base/memory.h"

Inventory *inventory_new(void)
{
    Inventory *inventory = NEW(Inventory, 1);
    audio_hush_libraries();
    inventory->jack.count = audio_jack.list(inventory->jack.entries, INVENTORY_MAX_AUDIO);
    inventory->portaudio.count =
        audio_portaudio.list(inventory->portaudio.entries, INVENTORY_MAX_AUDIO);

    MidiWatch *watch = midi_watch_new();
    inventory->has_sequencer = watch != NULL;
    int count = watch ? midi_watch_list(watch, inventory->midi) : 0;
    for (int i = 0; i < count; i++)
        if (!inventory->midi[i].is_private)
            inventory->midi[inventory->midi_count++] = inventory->midi[i];
    midi_watch_free(watch);
    return inventory;
}
