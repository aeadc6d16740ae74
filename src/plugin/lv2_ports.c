#include "plugin/lv2_ports.h"

#include <math.h>
#include <string.h>

/* Seconds of sound within which a host is taken to finish restoring. Some send the ports through a
 * queue. */
#define PATIENCE 1.0
/* Hosts keep ports as text, some with only six digits. */
#define RELATIVE_ERROR 1e-5f
#define ABSOLUTE_ERROR 1e-6f

static float value_in(const Core *core, int control)
{
    return octone_get(core_octone(core), core_controls(core)[control].id);
}

static bool is_at(float port, float value)
{
    return fabsf(port - value) <= ABSOLUTE_ERROR + RELATIVE_ERROR * fabsf(port);
}

void ports_init(Ports *ports, Core *core, const PortRequest *host)
{
    Shown shown = {0};
    ports->host = host;
    for (int i = 0; i < CONTROL_COUNT; i++) {
        ports_connect(ports, i, NULL);
        ports->requested[i] = NAN;
        shown.ports[i] = port_of_value(&core_controls(core)[i], core_value(core, i));
    }
    ports_await(ports, core, &shown);
}

/* Whether this control's buffer lies just after that of the one before. */
static bool adjoins(const Ports *ports, int control)
{
    return control > 0 && control < CONTROL_COUNT &&
           (uintptr_t)ports->buffers[control] ==
               (uintptr_t)ports->buffers[control - 1] + sizeof(float);
}

void ports_connect(Ports *ports, int control, const float *buffer)
{
    ports->neighbours -= adjoins(ports, control) + adjoins(ports, control + 1);
    ports->buffers[control] = buffer ? buffer : &ports->last[control];
    ports->neighbours += adjoins(ports, control) + adjoins(ports, control + 1);
}

void ports_await(Ports *ports, Core *core, const Shown *shown)
{
    for (int i = 0; i < CONTROL_COUNT; i++) {
        ports->last[i] = NAN;
        ports->awaited[i] = shown->ports[i];
        ports->own[i] = value_in(core, i);
    }
    ports->patience = PATIENCE;
}

static void take_port(Ports *ports, Core *core, int i, float port)
{
    const OctoneParam *control = &core_controls(core)[i];
    bool has_come = ports->patience > 0 && is_at(port, ports->awaited[i]);
    /* The answer to a request sets nothing, since MIDI may have moved on meanwhile. */
    bool is_answer = is_at(port, ports->requested[i]);
    if (has_come)
        ports->awaited[i] = NAN;
    if (is_answer || !isnan(ports->last[i]))
        ports->requested[i] = NAN;
    ports->last[i] = port;
    unsigned edits = octone_edits(core_octone(core));
    if (has_come || !is_answer)
        core_set(core, i, has_come ? ports->own[i] : value_of_port(control, port));
    core_show(core, i, port);
    if (!ports->host)
        return;
    ports->known[i] = has_come || is_answer ? NAN : value_in(core, i);
    ports->must_compare |= has_come || is_answer;
    if (ports->known_edits == edits)
        ports->known_edits = octone_edits(core_octone(core));
}

static uint32_t bits_of(const float *number)
{
    uint32_t bits;
    memcpy(&bits, number, sizeof bits);
    return bits;
}

/* Reading the ports is most of what the plug-in adds to a short block, so it has no branch for each
 * one. Where the host keeps them in one array, vector instructions read them. */
static inline bool has_any_moved(const Ports *ports, int first, int count)
{
    uint32_t difference = 0;
    if (ports->neighbours == CONTROL_COUNT - 1) {
        const float *array = ports->buffers[0];
        for (int i = first; i < first + count; i++)
            difference |= bits_of(&array[i]) ^ bits_of(&ports->last[i]);
        return difference;
    }
#pragma GCC unroll 16
    for (int i = first; i < first + count; i++)
        difference |= bits_of(ports->buffers[i]) ^ bits_of(&ports->last[i]);
    return difference;
}

static inline void read_row(Ports *ports, Core *core, int first, int count)
{
    if (!has_any_moved(ports, first, count))
        return;
    for (int i = first; i < first + count; i++) {
        float port = *ports->buffers[i];
        if (port != ports->last[i] && isfinite(port))
            take_port(ports, core, i, port);
    }
}

void ports_read(Ports *ports, Core *core, double seconds)
{
    enum { ROW = 16, REST = CONTROL_COUNT % ROW };
    for (int first = 0; first + ROW <= CONTROL_COUNT; first += ROW)
        read_row(ports, core, first, ROW);
    read_row(ports, core, CONTROL_COUNT - REST, REST);
    ports->patience -= seconds;
}

/* A port has one request at a time, so that its answer can be told from the user's hand. */
void ports_tell(Ports *ports, Core *core)
{
    if (!ports->host ||
        (!ports->must_compare && ports->known_edits == octone_edits(core_octone(core))))
        return;
    ports->must_compare = false;
    ports->known_edits = octone_edits(core_octone(core));
    for (int i = 0; i < CONTROL_COUNT; i++) {
        float value = value_in(core, i), port = port_of_value(&core_controls(core)[i], value);
        if (value == ports->known[i] || !isnan(ports->requested[i]) || isnan(ports->last[i]))
            continue;
        ports->known[i] = value;
        if (!is_at(ports->last[i], port) &&
            ports->host->request(ports->host->handle, (uint32_t)(PORT_CONTROLS + i), port) == 0)
            ports->requested[i] = port;
    }
}
