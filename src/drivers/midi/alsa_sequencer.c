#include "drivers/midi/alsa_sequencer.h"

#include <alsa/asoundlib.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"

enum {
    POOL_SIZE = 2000, /* events; the most that the kernel allows */
    LONGEST_EVENT = 12,
    PORT_BITS = 8,
};

struct Sequencer {
    snd_seq_t *handle;
    snd_midi_event_t *decoder;
    uint8_t bytes[LONGEST_EVENT]; /* of the last event, unless that was system exclusive */
    int watch, midi_in;           /* port numbers; midi_in is negative if there is none */
};

static int address_of(const snd_seq_addr_t *address)
{
    return address->client << PORT_BITS | address->port;
}

Sequencer *sequencer_new(bool has_midi_in)
{
    snd_seq_t *handle;
    if (snd_seq_open(&handle, "default", SND_SEQ_OPEN_INPUT, SND_SEQ_NONBLOCK) < 0)
        return NULL;
    Sequencer *sequencer = TRY_NEW(Sequencer, 1);
    if (!sequencer) {
        snd_seq_close(handle);
        return NULL;
    }
    sequencer->handle = handle;
    snd_seq_set_client_name(handle, "octone");
    snd_seq_set_client_pool_input(handle, POOL_SIZE);
    sequencer->midi_in = -1;
    if (has_midi_in) /* first, since the bare name of a client stands for its port 0 */
        sequencer->midi_in = snd_seq_create_simple_port(
            handle, "midi_in", SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_SUBS_WRITE,
            SND_SEQ_PORT_TYPE_MIDI_GENERIC | SND_SEQ_PORT_TYPE_SOFTWARE |
                SND_SEQ_PORT_TYPE_SYNTHESIZER | SND_SEQ_PORT_TYPE_APPLICATION);
    sequencer->watch = snd_seq_create_simple_port(
        handle, "watch", SND_SEQ_PORT_CAP_WRITE | SND_SEQ_PORT_CAP_NO_EXPORT,
        SND_SEQ_PORT_TYPE_APPLICATION);
    if (sequencer->watch < 0 || snd_midi_event_new(LONGEST_EVENT, &sequencer->decoder) < 0 ||
        !sequencer_listen(sequencer,
                          SND_SEQ_CLIENT_SYSTEM << PORT_BITS | SND_SEQ_PORT_SYSTEM_ANNOUNCE)) {
        sequencer_free(sequencer);
        return NULL;
    }
    snd_midi_event_no_status(sequencer->decoder, 1);
    return sequencer;
}

void sequencer_free(Sequencer *sequencer)
{
    if (!sequencer)
        return;
    if (sequencer->decoder)
        snd_midi_event_free(sequencer->decoder);
    snd_seq_close(sequencer->handle);
    free(sequencer);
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

int sequencer_list(Sequencer *sequencer, MidiPort ports[MIDI_MAX_PORTS])
{
    snd_seq_client_info_t *client;
    snd_seq_port_info_t *info;
    snd_seq_client_info_alloca(&client);
    snd_seq_port_info_alloca(&info);
    int count = 0;
    snd_seq_client_info_set_client(client, SND_SEQ_CLIENT_SYSTEM);
    while (snd_seq_query_next_client(sequencer->handle, client) == 0) {
        snd_seq_port_info_set_client(info, snd_seq_client_info_get_client(client));
        snd_seq_port_info_set_port(info, -1);
        while (count < MIDI_MAX_PORTS && snd_seq_query_next_port(sequencer->handle, info) == 0) {
            ports[count] = describe(client, info);
            ports[count].is_private |=
                snd_seq_client_info_get_client(client) == snd_seq_client_id(sequencer->handle);
            count += ports[count].sends || ports[count].receives;
        }
    }
    return count;
}

bool sequencer_listen(Sequencer *sequencer, int address)
{
    return snd_seq_connect_from(sequencer->handle, sequencer->watch, address >> PORT_BITS,
                                address & ((1 << PORT_BITS) - 1)) == 0;
}

void sequencer_wait(Sequencer *sequencer, int milliseconds)
{
    struct pollfd descriptor;
    int count = snd_seq_poll_descriptors(sequencer->handle, &descriptor, 1, POLLIN);
    poll(&descriptor, (nfds_t)count, milliseconds);
}

static void decode(Sequencer *sequencer, const snd_seq_event_t *event, SequencerEvent *observed)
{
    if (event->type == SND_SEQ_EVENT_SYSEX && snd_seq_ev_is_variable(event)) {
        observed->bytes = event->data.ext.ptr;
        observed->size = event->data.ext.len;
        return;
    }
    long size = snd_midi_event_decode(sequencer->decoder, sequencer->bytes, LONGEST_EVENT, event);
    observed->bytes = sequencer->bytes;
    observed->size = (size_t)MAX(size, 0);
}

/* The kernel tells of every connection on the announce port, and again on the ports that it joins.
 * One that does not concern midi_in comes out as traffic from nobody. */
static SequencerEvent describe_connection(const Sequencer *sequencer, const snd_seq_event_t *event)
{
    const snd_seq_connect_t *ends = &event->data.connect;
    if (ends->dest.client != snd_seq_client_id(sequencer->handle) ||
        ends->dest.port != sequencer->midi_in)
        return (SequencerEvent){SEQUENCER_TRAFFIC, .address = -1};
    bool is_made = event->type == SND_SEQ_EVENT_PORT_SUBSCRIBED;
    return (SequencerEvent){is_made ? SEQUENCER_CONNECTION : SEQUENCER_DISCONNECTION,
                            .address = address_of(&ends->sender)};
}

bool sequencer_next(Sequencer *sequencer, SequencerEvent *observed)
{
    snd_seq_event_t *event;
    int status = snd_seq_event_input(sequencer->handle, &event);
    *observed = (SequencerEvent){.kind = SEQUENCER_OVERFLOW};
    if (status < 0)
        return status == -ENOSPC;
    *observed = (SequencerEvent){SEQUENCER_TRAFFIC, .address = address_of(&event->source)};
    observed->is_direct = event->dest.port == sequencer->midi_in;
    if (event->type == SND_SEQ_EVENT_PORT_SUBSCRIBED ||
        event->type == SND_SEQ_EVENT_PORT_UNSUBSCRIBED)
        *observed = describe_connection(sequencer, event);
    else if (event->type == SND_SEQ_EVENT_SENSING)
        observed->kind = SEQUENCER_SENSING;
    else if (event->type == SND_SEQ_EVENT_PORT_START)
        observed->kind = SEQUENCER_ARRIVAL;
    else if (event->type == SND_SEQ_EVENT_PORT_EXIT)
        *observed = (SequencerEvent){SEQUENCER_DEPARTURE, .address = address_of(&event->data.addr)};
    else
        decode(sequencer, event, observed);
    return true;
}
