/* jack-ear FRAMES PORT...: writes so many frames from JACK ports, as interleaved floats. */
#include <jack/jack.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"

enum { MOST_PORTS = 8 };

static jack_port_t *ports[MOST_PORTS];
static int port_count;
static float *samples;
static long wanted;
static atomic_long heard;

static int process(jack_nframes_t frames, void *context)
{
    (void)context;
    for (int k = 0; k < port_count; k++)
        if (!jack_port_connected(ports[k]))
            return 0;
    long start = heard, count = wanted - start < (long)frames ? wanted - start : (long)frames;
    for (int k = 0; k < port_count; k++) {
        const float *buffer = jack_port_get_buffer(ports[k], frames);
        for (long i = 0; i < count; i++)
            samples[(start + i) * port_count + k] = buffer[i];
    }
    heard += count;
    return 0;
}

static int complain(const char *what)
{
    fprintf(stderr, "jack-ear: cannot %s\n", what);
    return 1;
}

int main(int argc, char **argv)
{
    port_count = argc - 2;
    if (port_count < 1 || port_count > MOST_PORTS)
        return complain("listen to that many ports");
    char name[32]; /* its own, since clients of one name that open at once collide */
    snprintf(name, sizeof name, "ear-%d", (int)getpid());
    jack_client_t *client = jack_client_open(name, JackNoStartServer, NULL);
    if (!client)
        return complain("join the server");
    wanted = strtol(argv[1], NULL, 10);
    samples = calloc((size_t)wanted * port_count, sizeof *samples);
    bool ready = samples;
    for (int k = 0; k < port_count && ready; k++) {
        ports[k] = jack_port_register(client, (char[]){'1' + k, 0}, JACK_DEFAULT_AUDIO_TYPE,
                                      JackPortIsInput, 0);
        ready = ports[k];
    }
    jack_set_process_callback(client, process, NULL);
    ready = ready && jack_activate(client) == 0;
    for (int k = 0; k < port_count && ready; k++)
        ready = jack_connect(client, argv[2 + k], jack_port_name(ports[k])) == 0;
    while (ready && heard < wanted)
        clock_sleep(0.005);
    jack_client_close(client);
    if (!ready)
        return complain("make and connect its ports");
    return fwrite(samples, sizeof *samples * port_count, wanted, stdout) != (size_t)wanted;
}
