#include "app/device_list.h"

#include "base/memory.h"
#include "drivers/library_logs.h"

DeviceList *device_list_new(void)
{
    DeviceList *device_list = NEW(DeviceList, 1);
    library_logs_restrain();
    device_list->pipewire.count =
        audio_pipewire.list(device_list->pipewire.entries, DEVICE_LIST_MAX_AUDIO);
    device_list->jack.count = audio_jack.list(device_list->jack.entries, DEVICE_LIST_MAX_AUDIO);
    device_list->portaudio.count =
        audio_portaudio.list(device_list->portaudio.entries, DEVICE_LIST_MAX_AUDIO);

    Sequencer *sequencer = sequencer_new(false);
    device_list->has_sequencer = sequencer != NULL;
    int count = sequencer ? sequencer_list(sequencer, device_list->midi) : 0;
    for (int i = 0; i < count; i++)
        if (!device_list->midi[i].is_private)
            device_list->midi[device_list->midi_count++] = device_list->midi[i];
    sequencer_free(sequencer);
    return device_list;
}
