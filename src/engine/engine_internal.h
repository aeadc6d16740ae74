/* The inside of an engine, shared by its files: events.c takes MIDI and parameters, parts.c
 * keeps the parts and their sounds, general_midi.c and aside.c take them over and give them back,
 * sound_controls.c shapes General MIDI's, following.c plays the input, and engine.c makes the
 * output. */
#pragma once

#include "engine/engine.h"
#include "engine/keyboard.h"
#include "midi/gm_message.h"

enum { MAX_NOTICES = 64 };
enum { GM_SHAPERS = sizeof(NoteShape) / sizeof(float) };

typedef struct {
    LiveSound *sound; /* for its next note; NULL if the program has fewer parts */
    Keyboard keyboard;
} Part;

/* The player's own sound; see engine_set_aside. */
typedef struct {
    int part_count; /* 0 while nothing is set aside */
    PartSetup parts[MAX_PARTS];
    Channel channels[MIDI_CHANNELS];
    Retuning retuning;
} Aside;

typedef struct {
    int program;           /* or GM_KIT */
    int last_change;       /* the number in its last program change */
    bool is_drum_part;     /* unless a bank says otherwise */
    bool has_bank;         /* one has been selected since the reset */
    int nrpn;              /* that is selected, or -1 */
    int reverb, chorus;    /* the values of the two sends' controllers */
    float own[GM_SHAPERS]; /* its instrument's values of the parameters that controllers shape */
} GmPart;

typedef struct {
    bool is_on, came_by_reset;
    GmDialect dialect;
    float master_volume; /* 0 to 1 */
    float reverb_time;   /* seconds, or 0 for the instruments' own */
    GmPart parts[MIDI_CHANNELS];
    Placement trims[MIDI_CHANNELS]; /* the player's, which outlast a reset */
} GeneralMidi;

struct Engine {
    int part_count;
    /* One that a program has left out still waits for the release of the keys that it holds. */
    Part parts[MAX_PARTS];
    const ProgramTable *programs;
    GeneralMidi gm;
    Aside aside;
    Channel left_channels[MIDI_CHANNELS]; /* see engine_leave_notes */

    /* The first `sound_count` are in use, oldest first; the rest are free. */
    int sound_count;
    LiveSound *sounds[ENGINE_MAX_SOUNDS];
    LiveSound *sound_memory;
    unsigned edits;        /* see engine_edits */
    unsigned model_serial; /* the last that was given out */

    SysexReader sysex;
    MidiMapper *mapper;
    KeyboardContext keys;
    VoiceContext context;
    Random first_random; /* what context.random starts from */
    VoicePool pool;
    int voice_budget; /* from engine_limit_voices */
    VoiceHandle drone;

    Transport transport;

    GestureSource *gesture_source;
    Gesture gesture;
    Voice followed; /* the voice that the input plays */
    /* Struck notes and drums take voices of the pool, on a channel that no controller moves. */
    VoiceHandle followed_note;
    Channel followed_channel;

    Mixer mixer;
    /* By engine_now, when each channel's notes will have died in the effects; 0 if it has had none
     * since it was silenced. */
    double rings_until[MIDI_CHANNELS];
    /* One sound alone has played since the last silence. Its gain is then on the master fader,
     * after the effects, so that turning it down turns their tails down too. */
    bool is_lone;

    /* context.offset says how much of this quantum has been taken in and given out. */
    _Alignas(64) float input[MAX_QUANTUM];
    _Alignas(64) float output[2][MAX_QUANTUM];
    bool started;
    int quiet_quanta; /* since anything sounded */

    Notice notices[MAX_NOTICES];
    unsigned notices_made, notices_taken;
    MidiMessage last_control;
    int last_param;
};

/* The sound that the panel's knobs, the morph, the drone and the input play. */
static inline LiveSound *first_sound(const Engine *engine)
{
    return engine->parts[0].sound;
}

/* Seconds since the last reset, at the sample that engine_process has reached. */
static inline double engine_now(const Engine *engine)
{
    return voice_context_now(&engine->context);
}

/* engine.c */
void engine_notify(Engine *engine, Notice notice);
/* Call it before a second sound joins the first. */
void engine_end_lone_sound(Engine *engine);
/* Where a sound's own fader should be. */
float engine_bus_gain(const Engine *engine, const LiveSound *sound);

/* following.c */
/* Hears a quantum of the input and plays it. Returns the gesture that steers the keys' voices, or
 * NULL if none does. */
const Gesture *following_render(Engine *engine);

/* aside.c */
/* Releases every note, and gives those that ring on a copy of their channel, so that they do not
 * jump in level or pitch when the channel is reset. */
void engine_leave_notes(Engine *engine);

/* general_midi.c */
/* Turns it on or off to match its parameter and the program table. */
void gm_update(Engine *engine);
void gm_take_sysex(Engine *engine, GmMessage message);
/* Whether General MIDI gives the message a meaning, which a controller map must then leave to it.
 */
bool gm_defines(MidiMessage message);
/* These three are for while it is on. The last returns false for a controller that means the same
 * as ever. */
void gm_reset(Engine *engine, GmDialect dialect);
void gm_change_program(Engine *engine, int channel, int program);
bool gm_take_control(Engine *engine, MidiMessage message);

/* sound_controls.c */
void sound_controls_reset(GmPart *part);
/* Shapes a channel's new sound, whose patch is as its program has it. */
void sound_controls_start(Engine *engine, int channel);
void sound_controls_set_reverb_time(Engine *engine, float seconds);
/* Returns false if the controller is none of its own. */
bool sound_controls_take(Engine *engine, int number, int control, int value);

/* events.c */
/* These two follow their parameters, and whether General MIDI is on. */
void engine_update_zones(Engine *engine);
void engine_update_polyphony(Engine *engine);
/* Starts, moves or ends the drone to match its parameters and the first part's sound. */
void engine_update_drone(Engine *engine);
/* Call it each quantum: gives up on note-offs that have not come. */
void engine_lift_overdue_keys(Engine *engine);
/* Lets go of the keys and controllers of every channel that is not listened to. */
void engine_release_unheard(Engine *engine);

/* parts.c */
/* Starts with one part that plays `init` on this model. */
void parts_new(Engine *engine, const Model *model);
bool part_hears(const Engine *engine, int part, int channel);
/* The part that a channel's knobs and program changes are for: the first that names the channel,
 * or else the first that hears it; or -1. */
int parts_find(const Engine *engine, int channel);
void parts_change_program(Engine *engine, int channel, int number);
/* Fills in the status's `parts` and `latents`. */
void parts_status(const Engine *engine, EngineStatus *status);
/* As engine_load, but whatever is set aside stays so. */
void parts_load(Engine *engine, const Program *program);
/* Gives a part a new sound for its next notes. Set its patch, and then settle it. */
LiveSound *parts_start_sound(Engine *engine, int part, const Model *model, Placement placement);
void parts_settle_sound(Engine *engine, LiveSound *sound);
/* Frees the sounds that neither a part nor a voice plays. */
void parts_sweep_sounds(Engine *engine);
