#include "drivers/audio/jack_senders.h"

#include <jack/midiport.h>
#include <string.h>

/* A sender's notes are released this many cycles after it disconnects, since JACK may announce that
 * a cycle before the last of its events arrives. */
enum { LEAVING_CYCLES = 3 };

void senders_note_connection(JackSenders *senders, jack_port_t *port, bool connected)
{
    for (int i = 1; i < JACK_SENDERS; i++) {
        if (connected && !senders->ports[i] && !senders->leaving[i]) {
            senders->ports[i] = port;
            return;
        }
        if (!connected && senders->ports[i] == port) {
            senders->ports[i] = NULL;
            senders->leaving[i] = LEAVING_CYCLES;
        }
    }
    if (!connected)
        senders->leaving[0] = LEAVING_CYCLES;
}

/* JACK's merged buffer does not say who sent an event, but each sender's own port can be read too,
 * and the merge keeps each one's order. This is the next event to match in such a port. */
typedef struct {
    void *buffer;
    uint32_t next, count;
} Cursor;

static int identify(Cursor cursors[JACK_SENDERS], const jack_midi_event_t *event)
{
    for (int i = 1; i < JACK_SENDERS; i++) {
        Cursor *cursor = &cursors[i];
        jack_midi_event_t own;
        if (cursor->next < cursor->count &&
            jack_midi_event_get(&own, cursor->buffer, cursor->next) == 0 &&
            own.time == event->time && own.size == event->size &&
            memcmp(own.buffer, event->buffer, own.size) == 0) {
            cursor->next++;
            return i;
        }
    }
    return 0;
}

static bool ends_note(MidiMessage message)
{
    int type = midi_type(message);
    return type == MIDI_NOTE_OFF || (type == MIDI_NOTE_ON && !message.data2);
}

static void play_events(JackSenders *senders, void *buffer, uint32_t count, jack_nframes_t frames,
                        Process *process)
{
    Cursor cursors[JACK_SENDERS] = {0};
    for (int i = 1; i < JACK_SENDERS; i++) {
        jack_port_t *port = senders->ports[i];
        if (port && (cursors[i].buffer = jack_port_get_buffer(port, frames)))
            cursors[i].count = jack_midi_get_event_count(cursors[i].buffer);
    }
    jack_midi_event_t event;
    for (uint32_t index = 0; index < count && !jack_midi_event_get(&event, buffer, index);
         index++) {
        int sender = identify(cursors, &event);
        MidiMessage message;
        for (size_t i = 0; i < event.size; i++) {
            if (!midi_parse(&senders->parsers[sender], event.buffer[i], &message))
                continue;
            process_midi(process, (int)event.time, SOURCE_JACK + sender, message);
            /* The note may have begun before its sender was known, so end it for the unknown sender
             * too. */
            if (sender && ends_note(message))
                process_midi(process, (int)event.time, SOURCE_JACK, message);
        }
    }
}

void senders_play(JackSenders *senders, jack_port_t *input, jack_nframes_t frames, Process *process)
{
    void *buffer = jack_port_get_buffer(input, frames);
    uint32_t count = jack_midi_get_event_count(buffer);
    if (count)
        play_events(senders, buffer, count, frames, process);
    bool lost = jack_midi_get_lost_event_count(buffer) > 0;
    for (int i = 0; i < JACK_SENDERS; i++)
        if ((senders->leaving[i] && --senders->leaving[i] == 0) || lost)
            process_release(process, SOURCE_JACK + i);
}
