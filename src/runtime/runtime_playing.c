/* Knobs, keys and learning: the runtime's quick commands. */
#include "runtime/runtime_state.h"

static void send(Runtime *runtime, ProcessCommand command)
{
    runtime_lock(runtime);
    runtime_send(runtime, command);
    runtime_unlock(runtime);
}

void runtime_set_in_part(Runtime *runtime, int part, ParamId id, float value)
{
    runtime_lock(runtime);
    runtime_send_part_value(runtime, runtime_known_part(runtime, part), id, value);
    runtime_unlock(runtime);
}

void runtime_set(Runtime *runtime, ParamId id, float value)
{
    runtime_set_in_part(runtime, 0, id, value);
}

void runtime_midi(Runtime *runtime, int source, MidiMessage message)
{
    send(runtime, (ProcessCommand){COMMAND_MIDI, source, .message = message});
}

void runtime_midi_for_part(Runtime *runtime, int part, int source, MidiMessage message)
{
    runtime_lock(runtime);
    message =
        on_listening_channel(message, runtime_channel(runtime, runtime_known_part(runtime, part)));
    runtime_send(runtime, (ProcessCommand){COMMAND_MIDI, source, .message = message});
    runtime_unlock(runtime);
}

void runtime_note(Runtime *runtime, int source, int key, int velocity)
{
    runtime_midi_for_part(runtime, 0, source, (MidiMessage){MIDI_NOTE_ON, key, velocity});
}

void runtime_release(Runtime *runtime, int source)
{
    send(runtime, (ProcessCommand){COMMAND_RELEASE, .number = source});
}

void runtime_panic(Runtime *runtime)
{
    send(runtime, (ProcessCommand){.kind = COMMAND_PANIC});
}

void runtime_learn(Runtime *runtime, ParamId first, int count)
{
    runtime_lock(runtime);
    runtime->learning = count > 0 ? (int)first : -1;
    runtime->learning_end = (int)first + count;
    runtime->learning_sent =
        runtime_send(runtime, (ProcessCommand){COMMAND_LEARN, (int)first, .count = count});
    runtime_unlock(runtime);
}

void runtime_forget(Runtime *runtime, ParamId id)
{
    send(runtime, (ProcessCommand){COMMAND_FORGET, .number = (int)id});
}

void runtime_map(Runtime *runtime, MidiMap *map)
{
    runtime_lock(runtime);
    *map = runtime->setup.map;
    runtime_unlock(runtime);
}
