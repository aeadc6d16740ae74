#include "drivers/audio/jack_wiring.h"

#include <stdio.h>

#include "base/numbers.h"

enum { MOST_PORTS = 256 };

typedef struct {
    const char **all;
    int count;
    const char *names[MOST_PORTS];
} Found;

/* The sound card's usual names spare a search of the server's whole table, which is slow and would
 * map most of it into this process. */
static bool find_usual(Found *found, jack_client_t *client, bool playback, int wanted)
{
    for (found->count = 0; found->count < MIN(wanted, MOST_PORTS); found->count++) {
        char name[32];
        snprintf(name, sizeof name, "system:%s_%d", playback ? "playback" : "capture",
                 found->count + 1);
        const jack_port_t *port = jack_port_by_name(client, name);
        if (!port)
            return false;
        found->names[found->count] = jack_port_name(port);
    }
    return true;
}

/* Finds at least `wanted` ports if there are so many. Free `all` with jack_free. */
static void find(Found *found, jack_client_t *client, const char *device, bool playback, int wanted)
{
    *found = (Found){0};
    if (name_is_none(device) || (!device && find_usual(found, client, playback, wanted)))
        return;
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
    find(&found, client, device, playback, 1);
    jack_free(found.all);
    return found.count;
}

void wiring_connect_outputs(const JackPorts *ports, const char *device, const char **fresh)
{
    Found found;
    find(&found, ports->client, device, true, 2);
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
    int first = MAX(channel - 1, 0), end = channel ? channel : AUDIO_MIXED_INPUTS;
    find(&found, ports->client, device, false, end);
    end = MIN(end, found.count);
    for (int i = first; i < end; i++)
        if (is_fresh(found.names[i], fresh))
            jack_connect(ports->client, found.names[i], jack_port_name(ports->in));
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
    if (!names.count)
        return;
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
