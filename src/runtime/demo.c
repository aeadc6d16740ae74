#include "runtime/demo.h"

#include "base/numbers.h"
#include "midi/gm_message.h"
#include "runtime/sources.h"

enum { CC_FIRST_LATENT = 70 };
/* What one call may send, where a note or a change of sound counts as several. A song that has more
 * at one moment is late with the rest, and the callback is not. */
enum { EVENT_BUDGET = 1024, SLOW_EVENT_COST = 8 };

static void move_knob(Demo *demo, Engine *engine, int knob, float value)
{
    bool ours = engine_values(engine)[PARAM_LATENT1 + knob] == demo->left[knob];
    demo->left[knob] = ours ? value : NAN;
    if (ours)
        engine_set(engine, PARAM_LATENT1 + knob, value);
}

static void put_knobs_back(Demo *demo, Engine *engine)
{
    for (int knob = 0; knob < KNOBS; knob++) {
        move_knob(demo, engine, knob, demo->found[knob]);
        demo->left[knob] = NAN;
    }
}

static void send_to_first_part(Engine *engine, MidiMessage message)
{
    engine_midi(engine, SOURCE_DEMO, on_listening_channel(message, engine_channel(engine)));
}

static void start_on_piano(Demo *demo, Engine *engine)
{
    put_knobs_back(demo, engine);
    engine_set_aside(engine);
    send_to_first_part(engine, (MidiMessage){MIDI_CONTROL, CC_BANK, BANK_MELODY});
    send_to_first_part(engine, (MidiMessage){MIDI_PROGRAM, 0, 0});
}

void demo_start(Demo *demo, Song *song, SongKind kind, Engine *engine)
{
    demo_stop(demo, engine);
    song_rewind(song);
    *demo = (Demo){song, kind, .found_gm = engine_is_gm(engine)};
    demo->has_next = song_next(song, &demo->next);
    engine_set_time(engine, NULL);
    if (kind == SONG_DEMO)
        engine_take_back(engine);
    for (int knob = 0; knob < KNOBS; knob++) {
        demo->found[knob] = engine_values(engine)[PARAM_LATENT1 + knob];
        demo->left[knob] = kind == SONG_DEMO ? demo->found[knob] : NAN;
    }
    if (kind == SONG_GENERAL_MIDI)
        demo->is_in_gm = engine_reset_gm(engine);
    else if (engine_values(engine)[PARAM_GM_RESET] != 0)
        start_on_piano(demo, engine);
}

void demo_stop(Demo *demo, Engine *engine)
{
    if (!demo->song)
        return;
    demo->song = NULL;
    bool was_ended = demo->is_in_gm && !engine_is_gm(engine); /* by a choice of sound */
    engine_release_source(engine, SOURCE_DEMO);
    engine_set_time(engine, NULL);
    engine_take_back(engine);
    put_knobs_back(demo, engine);
    if (demo->found_gm && !was_ended)
        engine_reset_gm(engine);
}

void demo_give_way(Demo *demo, Engine *engine, MidiMessage message)
{
    bool chooses = midi_type(message) == MIDI_PROGRAM && engine_is_aside(engine);
    if (demo->kind == SONG_DEMO &&
        (chooses || (midi_type(message) == MIDI_NOTE_ON && message.data2)))
        demo_stop(demo, engine);
}

/* The demonstration's band comes in whatever would refuse a sequencer's reset. */
static void take_sysex(Demo *demo, Engine *engine, MidiMessage piece)
{
    const Sysex *sysex = sysex_take(&demo->sysex, SOURCE_DEMO, piece);
    if (sysex && gm_message_read(sysex).kind == GM_RESET) {
        put_knobs_back(demo, engine);
        engine_reset_gm(engine);
    }
}

/* Sets the latents directly, not through the MIDI map, which the player may have changed or be
 * teaching. A sound of the player's gets nothing that would outlast the demonstration. */
static void send_before_band(Demo *demo, Engine *engine, MidiMessage message)
{
    int type = midi_type(message), knob = message.data1 - CC_FIRST_LATENT;
    bool is_pedal = type == MIDI_CONTROL && message.data1 == CC_SUSTAIN;
    bool is_knob = type == MIDI_CONTROL && knob >= 0 && knob < KNOBS;
    if (is_knob && engine_is_aside(engine))
        engine_set(engine, PARAM_LATENT1 + knob, (float)message.data2 / 127);
    else if (is_knob)
        move_knob(demo, engine, knob, (float)message.data2 / 127);
    else if (type == MIDI_SYSTEM)
        take_sysex(demo, engine, message);
    else if (type == MIDI_NOTE_ON || type == MIDI_NOTE_OFF || is_pedal || engine_is_aside(engine))
        send_to_first_part(engine, message);
}

/* Returns its cost. */
static int send_next(Demo *demo, Engine *engine)
{
    MidiMessage message = demo->next.message;
    if (demo->is_in_gm || !message.status)
        engine_play_event(engine, SOURCE_DEMO, &demo->next);
    else
        send_before_band(demo, engine, message);
    demo->is_in_gm = engine_is_gm(engine);
    demo->has_next = song_next(demo->song, &demo->next);
    if (message.status == MIDI_SYSEX_END)
        return MIDI_CHANNELS * SLOW_EVENT_COST; /* it may be a reset */
    return midi_type(message) == MIDI_NOTE_ON || midi_type(message) == MIDI_PROGRAM
               ? SLOW_EVENT_COST
               : 1;
}

int demo_advance(Demo *demo, Engine *engine, int rate, int frames)
{
    if (demo->is_in_gm && !engine_is_gm(engine))
        demo_stop(demo, engine);
    for (int budget = EVENT_BUDGET; demo->song && budget > 0;) {
        double time = demo->has_next ? demo->next.time : song_length(demo->song);
        double wait = round(time * rate) - (double)demo->frame;
        if (wait > 0) {
            frames = (int)MIN(wait, frames);
            break;
        }
        if (demo->has_next)
            budget -= send_next(demo, engine);
        else
            demo_stop(demo, engine);
    }
    demo->frame += frames;
    return frames;
}
