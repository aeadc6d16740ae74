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

static bool begins_with(const char *name, const char *prefix)
{
    return strncmp(name, prefix, strlen(prefix)) == 0;
}

/* Finds at least `wanted` ports if there are so many. Free `all` with jack_free. */
static void find(Found *found, const JackPorts *ports, const char *device, bool playback,
                 int wanted)
{
    jack_client_t *client = ports->client;
    const char *prefix = device ? "" : playback ? ports->default_sink : ports->default_source;
    bool any_card = !device && !*prefix;
    *found = (Found){0};
    if (name_is_none(device) || (any_card && find_usual(found, client, playback, wanted)))
        return;
    unsigned long flags =
        (playback ? JackPortIsInput : JackPortIsOutput) | (any_card ? JackPortIsPhysical : 0);
    found->all = jack_get_ports(client, NULL, JACK_DEFAULT_AUDIO_TYPE, flags);
    found->count = 0;
    for (const char **name = found->all; name && *name && found->count < MOST_PORTS; name++) {
        const jack_port_t *port = jack_port_by_name(client, *name);
        bool matches = device ? name_matches(*name, device) : begins_with(*name, prefix);
        if (port && !jack_port_is_mine(client, port) && matches)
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
    find(&found, &(JackPorts){.client = client}, device, playback, 1);
    jack_free(found.all);
    return found.count;
}

void wiring_connect_outputs(const JackPorts *ports, const char *device, const char **fresh)
{
    Found found;
    find(&found, ports, device, true, 2);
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
    find(&found, ports, device, false, end);
    end = MIN(end, found.count);
    for (int i = first; i < end; i++)
        if (is_fresh(found.names[i], fresh))
            jack_connect(ports->client, found.names[i], jack_port_name(ports->in));
    jack_free(found.all);
    return first < end;
}

static void disconnect_client(jack_client_t *client, jack_port_t *own, const char *prefix)
{
    const char **others = own && *prefix ? jack_port_get_all_connections(client, own) : NULL;
    bool is_output = own && (jack_port_flags(own) & JackPortIsOutput);
    for (const char **other = others; other && *other; other++)
        if (begins_with(*other, prefix))
            jack_disconnect(client, is_output ? jack_port_name(own) : *other,
                            is_output ? *other : jack_port_name(own));
    jack_free(others);
}

bool wiring_set_default(JackPorts *ports, bool playback, jack_port_id_t id)
{
    const jack_port_t *port = jack_port_by_id(ports->client, id);
    const char *name = port ? jack_port_name(port) : "", *colon = strrchr(name, ':');
    char now[JACK_PREFIX_SIZE], *before = playback ? ports->default_sink : ports->default_source;
    if (!colon)
        return false;
    snprintf(now, sizeof now, "%.*s", (int)(colon + 1 - name), name);
    if (strcmp(now, before) == 0)
        return false;
    for (int side = 0; side < (playback ? 2 : 1); side++)
        disconnect_client(ports->client, playback ? ports->out[side] : ports->in, before);
    memcpy(before, now, sizeof now);
    return true;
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
            names_match_port(*name, jack_port_flags(port) & JackPortIsPhysical, names))
            jack_connect(ports->client, *name, jack_port_name(ports->midi_in));
    }
    jack_free(all);
}
