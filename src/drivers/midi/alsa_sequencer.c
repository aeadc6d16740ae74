#include "drivers/midi/alsa_sequencer.h"

#include <alsa/asoundlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "midi/parser.h"

enum {
    POOL_SIZE = 2000, /* events; the most that the kernel allows */
    LONGEST_EVENT = 12,
    PORT_BITS = 8,
};

struct MidiWatch {
    snd_seq_t *sequencer;
    snd_midi_event_t *decoder;
    int port;
};

static int address_of(const snd_seq_addr_t *address)
{
    return address->client << PORT_BITS | address->port;
}

MidiWatch *midi_watch_new(void)
{
    snd_seq_t *sequencer;
    if (snd_seq_open(&sequencer, "default", SND_SEQ_OPEN_INPUT, SND_SEQ_NONBLOCK) < 0)
        return NULL;
    MidiWatch *watch = NEW(MidiWatch, 1);
    watch->sequencer = sequencer;
    snd_seq_set_client_name(sequencer, "octone");
    snd_seq_set_client_pool_input(sequencer, POOL_SIZE);
    watch->port = snd_seq_create_simple_port(sequencer, "watch",
                                             SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_NO_EXPORT,
                                             SND_SEQ_PORT_TYPE_APPLICATION);
    if (watch->port < 0 || snd_midi_event_new(LONGEST_EVENT, &watch->decoder) < 0 ||
        !midi_watch_listen(watch,
                           SND_SEQ_CLIENT_SYSTEM << PORT_BITS | SND_SEQ_PORT_SYSTEM_ANNOUNCE)) {
        midi_watch_free(watch);
        return NULL;
    }
    snd_midi_event_no_status(watch->decoder, 1);
    return watch;
}

void midi_watch_free(MidiWatch *watch)
{
    if (!watch)
        return;
    if (watch->decoder)
        snd_midi_event_free(watch->decoder);
    snd_seq_close(watch->sequencer);
    free(watch);
}

static MidiPort describe(snd_seq_client_info_t *client, const snd_seq_port_info_t *info)
{
    unsigned abilities = snd_seq_port_info_get_capability(info);
    MidiPort port = {
        .address = address_of(snd_seq_port_info_get_addr(info)),
        .sends = abilities & SND_SEQ_PORT_CAP_SUBS_READ,
        .receives = abilities & SND_SEQ_PORT_CAP_SUBS_WRITE,
        .is_private = abilities & SND_SEQ_PORT_CAP_NO_EXPORT,
    };
    const char *device = snd_seq_client_info_get_name(client);
    char full[sizeof port.full_name];
    snprintf(port.name, sizeof port.name, "%s", snd_seq_port_info_get_name(info));
    if (strstr(port.name, device))
        snprintf(full, sizeof full, "%s", port.name);
    else
        snprintf(full, sizeof full, "%s: %s", device, port.name);
    text_copy_printable(port.full_name, sizeof port.full_name, full);
    port.is_through = strcmp(device, "Midi Through") == 0;
    return port;
}

int midi_watch_list(MidiWatch *watch, MidiPort ports[MIDI_MAX_PORTS])
{
    snd_seq_client_info_t *client = memory_new(1, snd_seq_client_info_sizeof());
    snd_seq_port_info_t *info = memory_new(1, snd_seq_port_info_sizeof());
    int count = 0;
    snd_seq_client_info_set_client(client, SND_SEQ_CLIENT_SYSTEM);
    while (snd_seq_query_next_client(watch->sequencer, client) == 0) {
        snd_seq_port_info_set_client(info, snd_seq_client_info_get_client(client));
        snd_seq_port_info_set_port(info, -1);
        while (count < MIDI_MAX_PORTS && snd_seq_query_next_port(watch->sequencer, info) == 0) {
            ports[count] = describe(client, info);
            count += ports[count].sends || ports[count].receives;
        }
    }
    free(info);
    free(client);
    return count;
}

bool midi_watch_listen(MidiWatch *watch, int address)
{
    return snd_seq_connect_from(watch->sequencer, watch->port, address >> PORT_BITS,
                                address & ((1 << PORT_BITS) - 1)) == 0;
}

void midi_watch_wait(MidiWatch *watch, int milliseconds)
{
    struct pollfd descriptor;
    int count = snd_seq_poll_descriptors(watch->sequencer, &descriptor, 1, POLLIN);
    poll(&descriptor, (nfds_t)count, milliseconds);
}

static void decode(MidiWatch *watch, const snd_seq_event_t *event, Sighting *sighting)
{
    unsigned char bytes[LONGEST_EVENT];
    long size = snd_midi_event_decode(watch->decoder, bytes, sizeof bytes, event);
    MidiParser parser = {0};
    for (long i = 0; i < size && sighting->count < COUNT(sighting->messages); i++)
        sighting->count += midi_parse(&parser, bytes[i], &sighting->messages[sighting->count]);
}

bool midi_watch_next(MidiWatch *watch, Sighting *sighting)
{
    snd_seq_event_t *event;
    int status = snd_seq_event_input(watch->sequencer, &event);
    *sighting = (Sighting){.kind = SEEN_OVERFLOW};
    if (status < 0)
        return status == -ENOSPC;
    *sighting = (Sighting){SEEN_TRAFFIC, .address = address_of(&event->source)};
    if (event->type == SND_SEQ_EVENT_SENSING)
        sighting->kind = SEEN_SENSING;
    else if (event->type == SND_SEQ_EVENT_PORT_START)
        sighting->kind = SEEN_ARRIVAL;
    else if (event->type == SND_SEQ_EVENT_PORT_EXIT)
        *sighting = (Sighting){SEEN_DEPARTURE, .address = address_of(&event->data.addr)};
    else
        decode(watch, event, sighting);
    return true;
}
