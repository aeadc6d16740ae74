#include "drivers/midi/portmidi_streams.h"

#include <string.h>

enum { QUEUE_SIZE = 4096 }; /* words, each a message or four bytes of system exclusive */

/* Events are played as they come, so nothing needs PortMidi's timer. */
static PmTimestamp no_time(void *context)
{
    (void)context;
    return 0;
}

/* Two controllers of one make share a name, and differ only in their order. */
static PmDeviceID find(const MidiPort *ports, int index, bool input)
{
    int twins = 0;
    for (int i = 0; i < index; i++)
        twins += (input ? ports[i].sends : ports[i].receives) &&
                 strcmp(ports[i].name, ports[index].name) == 0;
    for (PmDeviceID id = 0; id < Pm_CountDevices(); id++) {
        const PmDeviceInfo *info = Pm_GetDeviceInfo(id);
        if ((input ? info->input : info->output) && strcmp(info->name, ports[index].name) == 0 &&
            twins-- == 0)
            return id;
    }
    return pmNoDevice;
}

PortMidiStream *midi_stream_open(const MidiPort *ports, int index, bool input)
{
    PortMidiStream *stream = NULL;
    PmDeviceID id = find(ports, index, input);
    if (id == pmNoDevice)
        return NULL;
    PmError status = input ? Pm_OpenInput(&stream, id, NULL, QUEUE_SIZE, no_time, NULL)
                           : Pm_OpenOutput(&stream, id, NULL, QUEUE_SIZE, no_time, NULL, 0);
    if (status != pmNoError)
        return NULL;
    if (input)
        Pm_SetFilter(stream,
                     (PM_FILT_REALTIME | PM_FILT_SYSTEMCOMMON) & ~(PM_FILT_RESET | PM_FILT_SYSEX));
    return stream;
}

StreamResult midi_stream_read(PortMidiStream *stream, uint8_t bytes[STREAM_MOST_BYTES],
                              size_t *size)
{
    PmEvent event;
    int count = Pm_Read(stream, &event, 1);
    if (count != 1)
        return count == pmBufferOverflow ? STREAM_OVERFLOW : STREAM_EMPTY;
    for (int i = 0; i < STREAM_MOST_BYTES; i++)
        bytes[i] = (uint8_t)((uint32_t)event.message >> 8 * i);
    /* The padding after a reset or the end of system exclusive means nothing to a parser. */
    bool is_channel_message = bytes[0] >= MIDI_NOTE_OFF && bytes[0] < MIDI_SYSTEM;
    *size = is_channel_message ? 1 + (size_t)midi_data_length(bytes[0]) : STREAM_MOST_BYTES;
    return STREAM_BYTES;
}

void midi_stream_write(PortMidiStream *stream, MidiMessage message)
{
    Pm_WriteShort(stream, 0, Pm_Message(message.status, message.data1, message.data2));
}
