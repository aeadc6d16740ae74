/* jack-keys NAME [BPM]: sends MIDI from the port NAME:out. Each line of input is an event in
 * hexadecimal. An empty line lets the events before it go, and is answered with "sent" once they
 * have gone. With BPM, it also rolls the transport in 6/8 time, at so many eighth notes a minute.
 */
#include <jack/jack.h>
#include <jack/midiport.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"

enum { MOST_EVENTS = 100000, MOST_BYTES = 16, EVENTS_A_CYCLE = 1000 };

static struct {
    size_t size;
    jack_midi_data_t bytes[MOST_BYTES];
} events[MOST_EVENTS];
static atomic_int released, sent, cycles;
static jack_port_t *port;

static int process(jack_nframes_t frames, void *context)
{
    (void)context;
    void *buffer = jack_port_get_buffer(port, frames);
    jack_midi_clear_buffer(buffer);
    for (int count = 0; count < EVENTS_A_CYCLE && sent < released; count++, sent++)
        jack_midi_event_write(buffer, 0, events[sent].bytes, events[sent].size);
    cycles++;
    return 0;
}

static void give_position(jack_transport_state_t state, jack_nframes_t frames, jack_position_t *at,
                          int is_new, void *bpm)
{
    (void)state, (void)frames, (void)is_new;
    enum { TICKS = 1920, BEATS = 6 };
    at->valid = JackPositionBBT;
    at->beats_per_minute = *(double *)bpm;
    at->beats_per_bar = BEATS;
    at->beat_type = 8;
    at->ticks_per_beat = TICKS;
    int ticks = (int)(TICKS * at->beats_per_minute / 60 * at->frame / at->frame_rate);
    at->bar = 1 + ticks / TICKS / BEATS;
    at->beat = 1 + ticks / TICKS % BEATS;
    at->tick = ticks % TICKS;
}

/* A connection takes effect a cycle after it is made, and an event is heard within its own. */
static void wait_cycles(void)
{
    for (int until = cycles + 2; cycles < until;)
        clock_sleep(0.001);
}

int main(int argc, char **argv)
{
    jack_client_t *client = argc >= 2 ? jack_client_open(argv[1], JackUseExactName, NULL) : NULL;
    if (!client)
        return 1;
    port = jack_port_register(client, "out", JACK_DEFAULT_MIDI_TYPE, JackPortIsOutput, 0);
    jack_set_process_callback(client, process, NULL);
    if (!port || jack_activate(client) != 0)
        return 1;
    double bpm = argc > 2 ? strtod(argv[2], NULL) : 0;
    if (bpm > 0 && jack_set_timebase_callback(client, 0, give_position, &bpm) == 0)
        jack_transport_start(client);
    setvbuf(stdout, NULL, _IOLBF, 0);
    puts("ready");

    char line[2 * MOST_BYTES + 2];
    for (int count = 0; count < MOST_EVENTS && fgets(line, sizeof line, stdin);) {
        size_t size = events[count].size = strlen(line) / 2;
        for (size_t i = 0; i < size; i++)
            events[count].bytes[i] = strtol((char[]){line[2 * i], line[2 * i + 1], 0}, NULL, 16);
        if (size) {
            count++;
            continue;
        }
        wait_cycles();
        released = count;
        while (sent < count)
            clock_sleep(0.001);
        wait_cycles();
        puts("sent");
    }
    return jack_client_close(client);
}
