/* The MIDI thread against a made-up keyboard. These stand-ins take the place of the files that
 * talk to ALSA and PortMidi. */
#include "support/check.h"

#include <stdatomic.h>

#include "drivers/midi/midi_link.h"
#include "drivers/midi/portmidi_streams.h"
#include "runtime/runtime_state.h"
#include "support/live_runtime.h"

#define BYTES(text) .bytes = (const uint8_t *)(text), .size = sizeof(text) - 1

static int keyboard;
static MidiMessage played;
static atomic_bool is_played;
static const SequencerEvent *next_event;
static atomic_int waiting_events;

Sequencer *sequencer_new(bool has_midi_in)
{
    (void)has_midi_in;
    return (Sequencer *)&keyboard;
}

void sequencer_free(Sequencer *sequencer)
{
    (void)sequencer;
}

int sequencer_list(Sequencer *sequencer, MidiPort ports[MIDI_MAX_PORTS])
{
    (void)sequencer;
    ports[0] = (MidiPort){1, "keys", "keys", .sends = true};
    return 1;
}

bool sequencer_listen(Sequencer *sequencer, int address)
{
    (void)sequencer, (void)address;
    return true;
}

void sequencer_wait(Sequencer *sequencer, int milliseconds)
{
    (void)sequencer, (void)milliseconds;
    clock_sleep(0.001);
}

bool sequencer_next(Sequencer *sequencer, SequencerEvent *observed)
{
    (void)sequencer;
    if (!waiting_events)
        return false;
    *observed = *next_event++;
    waiting_events--;
    return true;
}

PortMidiStream *midi_stream_open(const MidiPort *ports, int index, bool input)
{
    (void)ports, (void)index, (void)input;
    return &keyboard;
}

StreamResult midi_stream_read(PortMidiStream *stream, uint8_t bytes[STREAM_MOST_BYTES],
                              size_t *size)
{
    (void)stream;
    if (!is_played)
        return STREAM_EMPTY;
    *size = sizeof played;
    memcpy(bytes, &played, sizeof played);
    is_played = false;
    return STREAM_BYTES;
}

void midi_stream_write(PortMidiStream *stream, MidiMessage message)
{
    (void)stream, (void)message;
}

PmError Pm_Initialize(void)
{
    return pmNoError;
}

PmError Pm_Terminate(void)
{
    return pmNoError;
}

PmError Pm_Close(PortMidiStream *stream)
{
    (void)stream;
    return pmNoError;
}

static MidiLink *start_and_play(Runtime *runtime, MidiMessage message)
{
    Error error;
    MidiLink *link = midi_link_start(runtime, (Names){0}, NULL, &error);
    check(link, "%s", error.text);
    played = message;
    is_played = true;
    return link;
}

TEST(a_key_sounds_while_a_slow_request_holds_the_runtime)
{
    Runtime *runtime = new_runtime(false);
    pthread_mutex_lock(&runtime->loading);
    runtime_lock(runtime);
    MidiLink *link = start_and_play(runtime, (MidiMessage){MIDI_NOTE_ON, 60, 100});
    for (double end = clock_now() + 60; !runtime->report->engine.voices; clock_sleep(0.001)) {
        check(clock_now() < end, "the key never sounded");
        call_back(runtime, NULL);
        runtime_catch_up(runtime);
    }
    midi_link_stop(link);
    call_back(runtime, NULL);
    runtime_catch_up(runtime);
    assert_int_equal(runtime->report->engine.keys[60 / 8], 0);
    runtime_unlock(runtime);
    pthread_mutex_unlock(&runtime->loading);
    end_runtime(runtime, NULL);
}

TEST(a_knob_turns_while_there_is_no_audio_device)
{
    Runtime *runtime = new_runtime(false);
    runtime_detach(runtime);
    MidiLink *link = start_and_play(runtime, (MidiMessage){MIDI_CONTROL, 70, 127});
    RuntimeStatus status;
    AWAIT(runtime, status.values[PARAM_LATENT1] == 1);
    midi_link_stop(link);
    end_runtime(runtime, NULL);
}

/* Each copy of the keyboard's message turns another knob here, to show which were played. */
TEST(a_controller_that_is_also_connected_to_midi_in_is_played_once)
{
    static const SequencerEvent events[] = {
        {SEQUENCER_CONNECTION, .address = 1},
        {SEQUENCER_TRAFFIC, 1, BYTES("\xb0\x47\x7f")},
        {SEQUENCER_TRAFFIC, 1, .is_direct = true, BYTES("\xb0\x48\x7f")},
    };
    Runtime *runtime = new_runtime(false);
    runtime_detach(runtime);
    next_event = events;
    waiting_events = 3;
    MidiLink *link = start_and_play(runtime, (MidiMessage){MIDI_CONTROL, 70, 127});
    RuntimeStatus status;
    AWAIT(runtime, !is_played);
    next_event = &(SequencerEvent){SEQUENCER_TRAFFIC, 9, true, BYTES("\xb0\x49\x7f")};
    waiting_events = 1;
    AWAIT(runtime, status.values[PARAM_LATENT1 + 3] == 1);
    check(status.values[PARAM_LATENT1 + 2] == 1, "midi_in was not played");
    check(status.values[PARAM_LATENT1] < 1 && status.values[PARAM_LATENT1 + 1] < 1, "played twice");
    midi_link_stop(link);
    end_runtime(runtime, NULL);
}

/* This PortMidi delivers neither knob, to show which is played from the copy. */
TEST(a_message_that_interrupts_system_exclusive_is_played_from_the_copy)
{
    static const SequencerEvent events[] = {
        {SEQUENCER_TRAFFIC, 1, BYTES("\xb0\x47\x7f")},
        {SEQUENCER_TRAFFIC, 1, BYTES("\xf0\x7e\x7f")},
        {SEQUENCER_TRAFFIC, 1, BYTES("\xb0\x48\x7f")},
    };
    Runtime *runtime = new_runtime(false);
    runtime_detach(runtime);
    MidiLink *link = start_and_play(runtime, (MidiMessage){MIDI_CONTROL, 70, 127});
    RuntimeStatus status;
    AWAIT(runtime, !is_played);
    next_event = events;
    waiting_events = 3;
    AWAIT(runtime, status.values[PARAM_LATENT1 + 2] == 1);
    check(status.values[PARAM_LATENT1 + 1] < 1, "the copy of a plain message was played");
    midi_link_stop(link);
    end_runtime(runtime, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_key_sounds_while_a_slow_request_holds_the_runtime),
        cmocka_unit_test(a_knob_turns_while_there_is_no_audio_device),
        cmocka_unit_test(a_controller_that_is_also_connected_to_midi_in_is_played_once),
        cmocka_unit_test(a_message_that_interrupts_system_exclusive_is_played_from_the_copy),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
