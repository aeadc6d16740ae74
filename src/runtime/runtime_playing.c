/* Knobs, keys and learning: the stage's quick orders. */
#include "runtime/runtime_internal.h"

static void send(Stage *stage, Order order)
{
    stage_lock(stage);
    stage_send(stage, order);
    stage_unlock(stage);
}

void stage_send_value(Stage *stage, ParamId id, float value)
{
    value = stage->setup.preset.patch.values[id] = param_constrain(id, value);
    stage->calibrating |= id == PARAM_FOLLOW_CALIBRATE;
    stage->value_sent[id] = stage_send(stage, (Order){ORDER_SET, (int)id, .value = value});
}

void stage_set(Stage *stage, ParamId id, float value)
{
    stage_lock(stage);
    stage_send_value(stage, id, value);
    stage_unlock(stage);
}

void stage_midi(Stage *stage, int source, MidiMessage message)
{
    send(stage, (Order){ORDER_MIDI, source, .message = message});
}

void stage_note(Stage *stage, int source, int key, int velocity)
{
    stage_lock(stage);
    MidiMessage message = on_obeyed_channel((MidiMessage){MIDI_NOTE_ON, key, velocity},
                                            stage->setup.preset.patch.values);
    stage_send(stage, (Order){ORDER_MIDI, source, .message = message});
    stage_unlock(stage);
}

void stage_release(Stage *stage, int source)
{
    send(stage, (Order){ORDER_RELEASE, .number = source});
}

void stage_panic(Stage *stage)
{
    send(stage, (Order){.kind = ORDER_PANIC});
}

void stage_fade_out(Stage *stage)
{
    send(stage, (Order){.kind = ORDER_FADE_OUT});
}

void stage_play_demo(Stage *stage, Song *song)
{
    send(stage, (Order){ORDER_DEMO, .object = song});
}

void stage_learn(Stage *stage, ParamId first, int count)
{
    stage_lock(stage);
    stage->learning = count > 0 ? (int)first : -1;
    stage->learning_end = (int)first + count;
    stage->learning_sent = stage_send(stage, (Order){ORDER_LEARN, (int)first, .count = count});
    stage_unlock(stage);
}

void stage_forget(Stage *stage, ParamId id)
{
    send(stage, (Order){ORDER_FORGET, .number = (int)id});
}

void stage_map(Stage *stage, ControlMap *map)
{
    stage_lock(stage);
    *map = stage->setup.map;
    stage_unlock(stage);
}
