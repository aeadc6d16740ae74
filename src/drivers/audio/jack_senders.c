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

/* Returns false if any were lost. */
static bool copy_events(JackSenders *senders, void *buffer)
{
    uint32_t count = jack_midi_get_event_count(buffer);
    size_t used = 0;
    jack_midi_event_t event;
    for (senders->count = 0; senders->count < (int)count; senders->count++) {
        if (senders->count == JACK_MOST_EVENTS ||
            jack_midi_event_get(&event, buffer, (uint32_t)senders->count) != 0 ||
            used + event.size > JACK_MOST_BYTES)
            return false;
        senders->events[senders->count] =
            (JackEvent){event.time, (uint16_t)used, .size = (uint16_t)event.size};
        memcpy(senders->bytes + used, event.buffer, event.size);
        used += event.size;
    }
    return jack_midi_get_lost_event_count(buffer) == 0;
}

/* The first event from `from` on that has no sender yet and equals `own`, or -1. */
static int find_event(const JackSenders *senders, int from, const jack_midi_event_t *own)
{
    for (int i = from; i < senders->count && senders->events[i].time <= own->time; i++) {
        const JackEvent *event = &senders->events[i];
        if (!event->sender && event->time == own->time && event->size == own->size &&
            memcmp(senders->bytes + event->start, own->buffer, own->size) == 0)
            return i;
    }
    return -1;
}

/* JACK's merged buffer does not say who sent an event, but each sender's own port can be read too.
 * The merge keeps each one's order, so the search goes on from the last match. It starts over only
 * where another sender with an equal event has taken that one's place. */
static void claim_events(JackSenders *senders, int sender, void *buffer)
{
    uint32_t count = jack_midi_get_event_count(buffer);
    jack_midi_event_t own;
    int next = 0;
    for (uint32_t i = 0; i < count && jack_midi_event_get(&own, buffer, i) == 0; i++) {
        int found = find_event(senders, next, &own);
        found = found < 0 ? find_event(senders, 0, &own) : found;
        if (found >= 0) {
            senders->events[found].sender = (uint8_t)sender;
            next = found + 1;
        }
    }
}

static bool ends_note(MidiMessage message)
{
    int type = midi_type(message);
    return type == MIDI_NOTE_OFF || (type == MIDI_NOTE_ON && !message.data2);
}

static void play_event(JackSenders *senders, const JackEvent *event, Process *process)
{
    MidiMessage message;
    for (int i = event->start; i < event->start + event->size; i++) {
        if (!midi_parse(&senders->parsers[event->sender], senders->bytes[i], &message))
            continue;
        process_midi(process, (int)event->time, SOURCE_JACK + event->sender, message);
        /* The note may have begun before its sender was known, so end it for the unknown sender
         * too. */
        if (event->sender && ends_note(message))
            process_midi(process, (int)event->time, SOURCE_JACK, message);
    }
}

void senders_play(JackSenders *senders, jack_port_t *input, jack_nframes_t frames, Process *process)
{
    bool lost = !copy_events(senders, jack_port_get_buffer(input, frames));
    for (int i = 1; senders->count && i < JACK_SENDERS; i++) {
        jack_port_t *port = senders->ports[i];
        void *buffer = port ? jack_port_get_buffer(port, frames) : NULL;
        if (buffer)
            claim_events(senders, i, buffer);
    }
    for (int i = 0; i < senders->count; i++)
        play_event(senders, &senders->events[i], process);
    for (int i = 0; i < JACK_SENDERS; i++)
        if ((senders->leaving[i] && --senders->leaving[i] == 0) || lost)
            process_release(process, SOURCE_JACK + i);
}
