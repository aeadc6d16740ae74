#include "host/jack_wiring.h"

#include "base/numbers.h"

enum { MOST_PORTS = 256 };

typedef struct {
    const char **all;
    int count;
    const char *names[MOST_PORTS];
} Found;

/* Free `all` with jack_free. */
static void find(Found *found, jack_client_t *client, const char *device, bool playback)
{
    unsigned long flags =
        (playback ? JackPortIsInput : JackPortIsOutput) | (device ? 0 : JackPortIsPhysical);
    found->all = jack_get_ports(client, NULL, JACK_DEFAULT_AUDIO_TYPE, flags);
    found->count = 0;
    for (const char **name = found->all; name && *name && found->count < MOST_PORTS; name++) {
        const jack_port_t *port = jack_port_by_name(client, *name);
        if (port && !jack_port_is_mine(client, port) && (!device || name_matches(*name, device)))
            found->names[found->count++] = *name;
    }
}

static bool is_fresh(const char *name, const char **fresh)
{
    for (const char **other = fresh; other && *other; other++)
        if (strcmp(name, *other) == 0)
            return true;
    return !fresh;
}

int wiring_count(jack_client_t *client, const char *device, bool playback)
{
    Found found;
    find(&found, client, device, playback);
    jack_free(found.all);
    return found.count;
}

void wiring_connect_outputs(const JackPorts *ports, const char *device, const char **fresh)
{
    Found found;
    find(&found, ports->client, device, true);
    for (int side = 0; side < 2 && found.count; side++) {
        const char *name = found.names[MIN(side, found.count - 1)];
        if (is_fresh(name, fresh))
            jack_connect(ports->client, jack_port_name(ports->out[side]), name);
    }
    jack_free(found.all);
}

bool wiring_connect_input(const JackPorts *ports, const char *device, int channel,
                          const char **fresh)
{
    Found found;
    find(&found, ports->client, device, false);
    int first = MAX(channel - 1, 0), end = MIN(channel ? channel : AUDIO_MIXED_INPUTS, found.count);
    const char *own = jack_port_name(ports->in);
    for (int i = 0; i < found.count; i++) {
        if (i >= first && i < end && is_fresh(found.names[i], fresh))
            jack_connect(ports->client, found.names[i], own);
        else if (!fresh && jack_port_connected_to(ports->in, found.names[i]))
            jack_disconnect(ports->client, found.names[i], own);
    }
    jack_free(found.all);
    return first < end;
}

/* PortMidi has the hardware open already, so its JACK twin is taken only if named as CLIENT:PORT.
 */
static bool wants_midi(const jack_port_t *port, Names names)
{
    bool physical = jack_port_flags(port) & JackPortIsPhysical;
    for (int i = 0; i < names.count; i++)
        if (name_matches(jack_port_name(port), names.items[i]) &&
            (!physical || strchr(names.items[i], ':')))
            return true;
    return false;
}

void wiring_connect_midi(const JackPorts *ports, Names names, const char **fresh)
{
    const char **all =
        jack_get_ports(ports->client, NULL, JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput);
    for (const char **name = all; name && *name; name++) {
        const jack_port_t *port = jack_port_by_name(ports->client, *name);
        if (port && !jack_port_is_mine(ports->client, port) && is_fresh(*name, fresh) &&
            wants_midi(port, names))
            jack_connect(ports->client, *name, jack_port_name(ports->midi_in));
    }
    jack_free(all);
}
