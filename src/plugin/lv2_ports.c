#include "plugin/lv2_ports.h"

#include <math.h>
#include <string.h>

/* Seconds of sound within which a host is taken to finish restoring. Some send the ports through a
 * queue. */
#define PATIENCE 1.0
/* Hosts keep ports as text, some with only six digits. */
#define RELATIVE_ERROR 1e-5f
#define ABSOLUTE_ERROR 1e-6f

void ports_init(Ports *ports, Core *core)
{
    Shown shown = {0};
    for (int i = 0; i < CONTROL_COUNT; i++) {
        ports_connect(ports, i, NULL);
        shown.ports[i] = port_of_value(&core_controls(core)[i], core_value(core, i));
    }
    ports_await(ports, core, &shown);
}

void ports_connect(Ports *ports, int control, const float *buffer)
{
    ports->buffers[control] = buffer ? buffer : &ports->last[control];
}

void ports_await(Ports *ports, Core *core, const Shown *shown)
{
    for (int i = 0; i < CONTROL_COUNT; i++) {
        ports->last[i] = NAN;
        ports->awaited[i] = shown->ports[i];
        ports->own[i] = octone_get(core_octone(core), core_controls(core)[i].id);
    }
    ports->patience = PATIENCE;
}

static void take_port(Ports *ports, Core *core, int i, float port)
{
    bool has_come = ports->patience > 0 && fabsf(port - ports->awaited[i]) <=
                                               ABSOLUTE_ERROR + RELATIVE_ERROR * fabsf(port);
    if (has_come)
        ports->awaited[i] = NAN;
    ports->last[i] = port;
    core_set(core, i, has_come ? ports->own[i] : value_of_port(&core_controls(core)[i], port));
    core_show(core, i, port);
}

static uint32_t bits_of(const float *number)
{
    uint32_t bits;
    memcpy(&bits, number, sizeof bits);
    return bits;
}

/* Reading the ports is most of what the plug-in adds to a short block, so it has no branch for each
 * one. */
static bool has_any_moved(const Ports *ports, int first, int count)
{
    uint32_t difference = 0;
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
