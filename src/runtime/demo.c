#include "runtime/demo.h"

#include "base/numbers.h"
#include "runtime/sources.h"

enum { CC_FIRST_LATENT = 70 };

void demo_start(Demo *demo, Song *song, Engine *engine)
{
    demo_stop(demo, engine);
    song_rewind(song);
    demo->song = song_next(song, &demo->next) ? song : NULL;
    demo->frame = 0;
    for (int knob = 0; knob < KNOBS; knob++)
        demo->found[knob] = demo->left[knob] = engine_values(engine)[PARAM_LATENT1 + knob];
}

static void move_knob(Demo *demo, Engine *engine, int knob, float value)
{
    bool ours = engine_values(engine)[PARAM_LATENT1 + knob] == demo->left[knob];
    demo->left[knob] = ours ? value : NAN;
    if (ours)
        engine_set(engine, PARAM_LATENT1 + knob, value);
}

void demo_stop(Demo *demo, Engine *engine)
{
    if (!demo->song)
        return;
    demo->song = NULL;
    engine_release_source(engine, SOURCE_DEMO);
    for (int knob = 0; knob < KNOBS; knob++)
        move_knob(demo, engine, knob, demo->found[knob]);
}

/* Sets the latents directly, not through the MIDI map, which the player may have changed or be
 * teaching. */
static void send(Demo *demo, Engine *engine, MidiMessage message)
{
    int type = midi_type(message), knob = message.data1 - CC_FIRST_LATENT;
    if (type == MIDI_CONTROL && knob >= 0 && knob < KNOBS)
        move_knob(demo, engine, knob, (float)message.data2 / 127);
    else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF)
        engine_midi(engine, SOURCE_DEMO, on_listening_channel(message, engine_channel(engine)));
}

int demo_advance(Demo *demo, Engine *engine, int rate, int frames)
{
    while (demo->song) {
        int64_t wait = llround(demo->next.time * rate) - demo->frame;
        if (wait > 0) {
            frames = (int)MIN(wait, frames);
            demo->frame += frames;
            break;
        }
        send(demo, engine, demo->next.message);
        if (!song_next(demo->song, &demo->next))
            demo_stop(demo, engine);
    }
    return frames;
}
