/* What passes between the performer and its engine, other than samples. */
#include <string.h>

#include "base/numbers.h"
#include "runtime/process_internal.h"

/* What a new note or patch costs, beside a parameter change. */
enum { DEAR_ORDER = 8 };

static bool is_strike(MidiMessage message)
{
    return midi_type(message) == MIDI_NOTE_ON && message.data2;
}

void performer_send_midi(Performer *performer, MidiMessage message)
{
    const Block *block = &performer->block;
    if (block->send)
        block->send(block->port, MAX(performer->at - 1, 0), message);
    /* The last place is kept for the end of a note. */
    if (ring_space(performer->midi_out) > 1 || midi_type(message) == MIDI_NOTE_OFF)
        (void)!ring_write(performer->midi_out, &message, 1);
}

void performer_take_notices(Performer *performer)
{
    for (Notice notice; engine_poll(performer->engine, &notice);) {
        switch (notice.kind) {
        case NOTICE_PROGRAM:
            performer->program = notice.number;
            performer->program_edition++;
            memcpy(performer->before_program, engine_values(performer->engine),
                   sizeof performer->before_program);
            break;
        case NOTICE_LEARNED:
            performer->map_edition++;
            break;
        case NOTICE_MIDI:
            performer_send_midi(performer, notice.message);
            break;
        }
    }
}

void performer_play(Performer *performer, int source, MidiMessage message)
{
    if (is_strike(message)) {
        demo_stop(&performer->demo, performer->engine);
        /* More notes in one block than there are voices would only steal from each other. */
        if (++performer->strikes > ENGINE_MAX_VOICES)
            return;
    }
    engine_midi(performer->engine, source, message);
    performer_take_notices(performer);
}

/* The preset was read from disk after the program change, so the knobs that have moved since then
 * have the last word. */
static void change_program(Performer *performer, const Patch *patch)
{
    const float *now = engine_values(performer->engine);
    performer->program_patch = *patch;
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        if (now[id] != performer->before_program[id])
            performer->program_patch.values[id] = now[id];
        performer->before_program[id] = patch->values[id]; /* another may be on its way */
    }
    engine_set_patch(performer->engine, &performer->program_patch);
}

static void take_object(Performer *performer, OrderKind kind, void *object)
{
    Engine *engine = performer->engine;
    switch (kind) {
    case ORDER_PATCH:
        engine_set_patch(engine, object);
        break;
    case ORDER_PROGRAM:
        change_program(performer, object);
        break;
    case ORDER_MORPH:
        engine_set_morph_target(engine, object);
        break;
    case ORDER_TUNING:
        engine_set_tuning(engine, object);
        break;
    case ORDER_MAP:
        controls_set_map(engine_controls(engine), object);
        performer->map_edition++;
        break;
    case ORDER_MODEL:
        engine_set_model(engine, object);
        break;
    case ORDER_FOLLOWER:
        engine_set_follower(engine, object);
        break;
    case ORDER_RECORDER:
        performer->recorder = object;
        break;
    default:
        demo_stop(&performer->demo, engine);
        if (object)
            demo_start(&performer->demo, object, engine);
    }
}

static int obey(Performer *performer, const Order *order)
{
    Engine *engine = performer->engine;
    switch (order->kind) {
    case ORDER_SET:
        engine_set(engine, (ParamId)order->number, order->value);
        return order->number == PARAM_MORPH ? DEAR_ORDER : 1;
    case ORDER_MIDI:
        performer_play(performer, order->number, order->message);
        return is_strike(order->message) ? DEAR_ORDER : 1;
    case ORDER_RELEASE:
        engine_release_source(engine, order->number);
        return 1;
    case ORDER_PANIC:
        demo_stop(&performer->demo, engine);
        engine_panic(engine);
        return 1;
    case ORDER_LEARN:
        controls_learn(engine_controls(engine), (ParamId)order->number, order->count);
        return 1;
    case ORDER_FORGET:
        controls_forget(engine_controls(engine), (ParamId)order->number);
        performer->map_edition++;
        return 1;
    case ORDER_FADE_OUT:
        performer->last_frame = MIN(performer->last_frame,
                                    performer->played + (int)(FADE_OUT_SECONDS * performer->rate));
        return 1;
    default:
        take_object(performer, order->kind, order->object);
        return DEAR_ORDER;
    }
}

void performer_obey(Performer *performer, int budget)
{
    for (Order order; budget > 0 && performer->strikes < ENGINE_MAX_VOICES &&
                      orders_take(performer->orders, &order);) {
        budget -= obey(performer, &order);
        performer->obeyed = order.serial;
    }
}
