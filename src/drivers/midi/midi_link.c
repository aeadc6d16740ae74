/* Every controller is heard twice. PortMidi delivers its messages. Our own port on ALSA's sequencer
 * gets a copy, which wakes this thread, and shows what PortMidi hides: ports that come and go, and
 * floods in which events are lost. MIDI clock is played from the copy. A round is one reading of
 * both.
 *
 * A sender that is connected to our port midi_in is played from there instead. */
#include "drivers/midi/midi_link.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/worker.h"
#include "drivers/midi/portmidi_streams.h"
#include "drivers/realtime.h"
#include "runtime/runtime_owner.h"

#define RETRY_PAUSE_SECONDS 0.5 /* before a port that was busy is tried again */
/* A sender of active sensing promises a byte every 0.3 s; after this long its cable is out. */
#define SENSING_TIMEOUT_SECONDS 0.5

enum {
    MOST_INPUTS = SOURCE_OSC - SOURCE_PORTMIDI,
    BUSY_WAIT_MS = 1,   /* for the next event, while messages flow in or out */
    IDLE_WAIT_MS = 20,  /* otherwise; an event ends either wait at once */
    MOST_EVENTS = 4096, /* in one round */
};

typedef struct {
    bool present;
    bool is_direct; /* it sends to midi_in, so what PortMidi hears of it would be double */
    bool is_guest;  /* it is known only from midi_in, and has no stream or name */
    MidiPort port;
    /* It stays open after its port has gone, until PortMidi restarts: ALSA may still deliver the
     * port's last events, and PortMidi does not expect any for a closed stream. */
    PortMidiStream *stream;
    MidiParser stream_parser, sequencer_parser;
    MidiMessage missed; /* one that PortMidi has dropped, for the end of the round; or all 0 */
    bool may_stick;     /* a note-off may have been lost */
    unsigned round;     /* the last round in which it sent anything */
    double heard_at;    /* when it last sent, if it uses active sensing; else 0 */
} Input;

struct MidiLink {
    Process *process;
    CommandQueue *queue;
    Names wanted;
    const char *output_name;
    Worker *worker;
    Sequencer *sequencer;
    bool raised, found_controller;

    Input inputs[MOST_INPUTS];
    PortMidiStream *output;
    int output_address; /* or -1 */
    double scan_at;     /* when to look at the ports again */
    unsigned round;
    int traffic; /* events in the last round */
    int port_count;
    MidiPort ports[MIDI_MAX_PORTS];
};

static int source_of(const MidiLink *link, const Input *input)
{
    return SOURCE_PORTMIDI + (int)(input - link->inputs);
}

static void play_message(MidiLink *link, const Input *input, MidiMessage message)
{
    command_queue_send(link->queue,
                       (ProcessCommand){COMMAND_MIDI, source_of(link, input), .message = message});
}

static Input *find_input(MidiLink *link, int address)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++)
        if (input->present && input->port.address == address)
            return input;
    return NULL;
}

static void read_stream(MidiLink *link, Input *input, bool play)
{
    uint8_t bytes[STREAM_MOST_BYTES];
    size_t size = 0;
    for (StreamResult result; (result = midi_stream_read(input->stream, bytes, &size));) {
        MidiMessage message;
        if (result == STREAM_OVERFLOW) {
            input->may_stick = true;
            input->stream_parser = (MidiParser){0};
            continue;
        }
        /* PortMidi has no running status, so stray data is what is left of system exclusive. */
        if (input->stream_parser.status != MIDI_SYSEX)
            input->stream_parser = (MidiParser){0};
        for (size_t i = 0; i < size; i++)
            if (midi_parse(&input->stream_parser, bytes[i], &message) && play)
                play_message(link, input, message);
    }
}

static void read_streams(MidiLink *link, bool play)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++) {
        if (input->stream)
            read_stream(link, input, play && !input->is_direct);
        if (input->missed.status)
            play_message(link, input, input->missed);
        input->missed.status = 0;
    }
}

static void see_departure(MidiLink *link, int address)
{
    Input *input = find_input(link, address);
    if (input) {
        if (!input->is_guest)
            log_note("MIDI input unplugged: %s", input->port.full_name);
        input->present = false;
        input->may_stick = true;
    }
    if (address == link->output_address)
        link->output_address = -1;
}

/* NULL if all are taken. */
static Input *free_input(MidiLink *link)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++)
        if (!input->present && !input->may_stick)
            return input;
    return NULL;
}

/* Returns the input of a sender to midi_in, or NULL if there is no room for it. */
static Input *see_connection(MidiLink *link, int address)
{
    Input *input = find_input(link, address);
    if (!input && (input = free_input(link)))
        *input = (Input){true, .is_guest = true, .port.address = address, .stream = input->stream};
    if (input)
        input->is_direct = true;
    return input;
}

/* A controller that is also open through PortMidi plays on from there. */
static void see_disconnection(MidiLink *link, Input *input)
{
    if (!input)
        return;
    input->is_direct = input->is_guest;
    if (input->is_guest) {
        see_departure(link, input->port.address);
        link->scan_at = 0;
    }
}

/* PortMidi drops a message that interrupts system exclusive. A note's start is played before the
 * round's other messages and anything else after them, so that no note sticks. */
static void make_up_for_portmidi(MidiLink *link, Input *input, MidiMessage message)
{
    if (midi_type(message) == MIDI_NOTE_ON && message.data2) {
        play_message(link, input, message);
    } else {
        input->may_stick |= input->missed.status != 0;
        input->missed = message;
    }
}

static void see_traffic(MidiLink *link, Input *input, const SequencerEvent *observed, bool play)
{
    input->round = link->round;
    if (input->heard_at || observed->kind == SEQUENCER_SENSING)
        input->heard_at = clock_now();
    if (input->is_direct && !observed->is_direct)
        return;
    bool interrupts = input->sequencer_parser.status == MIDI_SYSEX;
    for (size_t i = 0; i < observed->size; i++) {
        MidiMessage message;
        if (!midi_parse(&input->sequencer_parser, observed->bytes[i], &message))
            continue;
        if (play || midi_is_timing(message.status))
            play_message(link, input, message);
        else if (interrupts && message.status < MIDI_SYSTEM)
            make_up_for_portmidi(link, input, message);
        interrupts = false;
    }
}

/* After an overflow, even a departure may have been missed. */
static void see_overflow(MidiLink *link)
{
    link->scan_at = 0;
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++) {
        input->may_stick |= input->present;
        input->present &= !input->is_guest; /* its next event brings it back */
    }
}

/* Reads the sequencer's copy of the events, and plays them if asked. Those sent to midi_in are
 * always played. Returns how many PortMidi has been sent. */
static int read_sequencer(MidiLink *link, bool play)
{
    int traffic = 0, count = 0;
    for (SequencerEvent seen; count++ < MOST_EVENTS && sequencer_next(link->sequencer, &seen);) {
        Input *input = find_input(link, seen.address);
        if (seen.kind == SEQUENCER_OVERFLOW)
            see_overflow(link);
        else if (seen.kind == SEQUENCER_ARRIVAL)
            link->scan_at = 0;
        else if (seen.kind == SEQUENCER_DEPARTURE)
            see_departure(link, seen.address);
        else if (seen.kind == SEQUENCER_CONNECTION)
            see_connection(link, seen.address);
        else if (seen.kind == SEQUENCER_DISCONNECTION)
            see_disconnection(link, input);
        else if (seen.is_direct && (input = see_connection(link, seen.address)))
            see_traffic(link, input, &seen, true);
        else if (input)
            see_traffic(link, input, &seen, play), traffic++;
    }
    return traffic;
}

static void release_stuck_notes(MidiLink *link, bool flood)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++) {
        bool cut = input->heard_at && clock_now() - input->heard_at > SENSING_TIMEOUT_SECONDS;
        bool was_heard = input->present && !input->is_direct && link->round - input->round <= 1;
        if (input->may_stick || cut || (flood && was_heard))
            command_queue_send(link->queue,
                               (ProcessCommand){COMMAND_RELEASE, .number = source_of(link, input)});
        input->may_stick = false;
        if (cut)
            input->heard_at = 0;
    }
}

/* PortMidi drops a flood without a word. What piles up between two readings of it is spread over
 * two rounds of the sequencer's count, so their sum tells whether its pool can have overflowed. */
static void play_round(MidiLink *link)
{
    link->round++;
    int traffic = read_sequencer(link, false);
    read_streams(link, true);
    release_stuck_notes(link, link->traffic + traffic >= PORTMIDI_POOL - 1);
    link->traffic = traffic;
}

static void close_streams(MidiLink *link)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++) {
        if (input->stream)
            Pm_Close(input->stream);
        input->stream = NULL;
    }
    if (link->output)
        Pm_Close(link->output);
    link->output = NULL;
    Pm_Terminate();
}

/* PortMidi sees a new port only when it restarts. The sequencer's copy is played for that time, so
 * that the other controllers lose nothing. */
static void restart_portmidi(MidiLink *link)
{
    play_round(link);
    close_streams(link);
    Pm_Initialize();
    for (int i = 0; i < link->port_count; i++) {
        Input *input = find_input(link, link->ports[i].address);
        if (input && !input->is_guest && !(input->stream = midi_stream_open(link->ports, i, true)))
            log_warning("%s: cannot open; unplug it and plug it in again", input->port.full_name);
        if (link->ports[i].address == link->output_address)
            link->output = midi_stream_open(link->ports, i, false);
    }
    read_streams(link, false);
    read_sequencer(link, true);
}

static bool is_output(const MidiLink *link, const MidiPort *port)
{
    return port->receives && !port->is_private && link->output_name &&
           name_matches(port->full_name, link->output_name);
}

static bool is_wanted(const MidiLink *link, const MidiPort *port)
{
    bool echo = port->is_through && is_output(link, port);
    return port->sends && !port->is_private && !echo &&
           (!link->wanted.count || names_match(port->full_name, link->wanted));
}

static bool add_input(MidiLink *link, const MidiPort *port)
{
    Input *input = free_input(link);
    if (!input || !sequencer_listen(link->sequencer, port->address))
        return false;
    *input = (Input){true, .port = *port, .stream = input->stream};
    if (!port->is_through || link->wanted.count)
        log_note("MIDI input: %s", port->full_name);
    return true;
}

static void drop_missing(MidiLink *link)
{
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++) {
        bool listed = false;
        for (int i = 0; i < link->port_count; i++)
            listed |= link->ports[i].address == input->port.address;
        if (input->present && !input->is_guest && !listed)
            see_departure(link, input->port.address);
    }
}

static void scan_ports(MidiLink *link)
{
    link->scan_at = clock_now() + RETRY_PAUSE_SECONDS;
    if (!link->sequencer && !(link->sequencer = sequencer_new(true)))
        return;
    link->port_count = sequencer_list(link->sequencer, link->ports);
    drop_missing(link);
    bool changed = false, refused = false;
    for (const MidiPort *port = link->ports; port < link->ports + link->port_count; port++) {
        if (link->output_address < 0 && is_output(link, port)) {
            log_note("MIDI output: %s", port->full_name);
            link->output_address = port->address;
            changed = true;
        }
        if (is_wanted(link, port) && !find_input(link, port->address))
            *(add_input(link, port) ? &changed : &refused) = true;
    }
    if (!refused)
        link->scan_at = INFINITY;
    if (changed)
        restart_portmidi(link);
}

static void step(void *context)
{
    MidiLink *link = context;
    if (!link->raised)
        realtime_raise(pthread_self(), PRIORITY_MIDI);
    link->raised = true;
    if (clock_now() >= link->scan_at)
        scan_ports(link);
    if (link->sequencer) {
        /* An event may reach the sequencer port just before it reaches PortMidi, so after any
         * traffic look again soon. */
        sequencer_wait(link->sequencer,
                       link->traffic || link->output ? BUSY_WAIT_MS : IDLE_WAIT_MS);
        play_round(link);
    } else {
        clock_sleep(1e-3 * IDLE_WAIT_MS);
    }
    command_queue_flush(link->queue);
    for (MidiMessage message; process_take_midi(link->process, &message);)
        if (link->output && link->output_address >= 0)
            midi_stream_write(link->output, message);
}

MidiLink *midi_link_start(Runtime *runtime, Names inputs, const char *output, Error *error)
{
    MidiLink *link = TRY_NEW(MidiLink, 1);
    if (!link) {
        error_set_memory(error, "MIDI");
        return NULL;
    }
    link->process = runtime_process(runtime);
    link->queue = process_midi_queue(link->process);
    link->wanted = inputs;
    link->output_name = output;
    link->output_address = -1;
    scan_ports(link);
    for (const Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++)
        link->found_controller |= input->present && (!input->port.is_through || inputs.count);
    if (output && link->output_address < 0)
        log_note("No MIDI output is named '%s' yet; octone devices lists them", output);
    link->worker = worker_start("midi", 0, step, link, error);
    if (link->worker)
        return link;
    midi_link_stop(link);
    return NULL;
}

void midi_link_stop(MidiLink *link)
{
    if (!link)
        return;
    worker_stop(link->worker);
    for (Input *input = link->inputs; input < link->inputs + MOST_INPUTS; input++)
        input->may_stick |= input->present;
    release_stuck_notes(link, false);
    close_streams(link);
    sequencer_free(link->sequencer);
    free(link);
}

bool midi_link_found_controller(const MidiLink *link)
{
    return link->found_controller;
}
