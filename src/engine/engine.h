/* The instrument: events and input samples in, stereo samples out. It knows no device, file or
 * thread, and its output does not depend on how the calls are cut into blocks.
 *
 * An event happens at the sample that engine_process has reached, so a caller times one by
 * ending a block there. One thread at a time may use an engine. Every function but _new and
 * _free is safe in the audio callback. */
#pragma once

#include <stdint.h>

#include "engine/gesture.h"
#include "engine/midi_map.h"
#include "engine/program.h"
#include "engine/transport.h"
#include "midi/song.h"
#include "midi/tuning.h"

enum { ENGINE_MIN_RATE = 8000, ENGINE_MAX_RATE = 192000, ENGINE_MAX_VOICES = 128 };
/* The parts' sounds, and earlier ones whose notes still ring. */
enum { ENGINE_MAX_SOUNDS = 48 };

typedef struct Engine Engine;

/* Starts with one part that plays the preset `init` on this model, equal temperament and the
 * default controller map. For how long a model is borrowed, see engine_models. Parameters set
 * before the first engine_process take effect without smoothing. Plans FFTs: see dsp/fft.h. */
Engine *engine_new(int rate, const Model *model, uint64_t seed);
void engine_free(Engine *engine);
/* Stops all sound at once, and forgets keys, controllers and the passing of time: the same events
 * then give the same samples as from a new engine. The parts, parameters, tuning and map stay. */
void engine_reset(Engine *engine);

/* `input` is mono, or NULL for silence. The output is finite and within full scale. */
void engine_process(Engine *engine, const float *input, float *left, float *right, size_t frames);

/* Says which frame of a song this is. If nothing sounds, the engine's quanta then fall where they
 * would had it started with the song, so that a note's waveform is the same in every take. */
void engine_align(Engine *engine, int64_t frame);

/* Samples from an event to the start of its sound. */
int engine_latency(int rate);

/* `source` is any number from 0 that tells senders apart, so that one can be released alone. */
void engine_midi(Engine *engine, int source, MidiMessage message);
/* The same for a song's event, which may be a change of tempo; see engine_set_time. */
void engine_play_event(Engine *engine, int source, const SongEvent *event);
/* Lets go of the keys, pedals and bends that a sender was holding. */
void engine_release_source(Engine *engine, int source);
/* Fades out every note and the effects, ends the drone and resets the controllers. */
void engine_panic(Engine *engine);

/* ---- Parts. Programs and patches are copied, and the models in them borrowed. ---- */

/* Replaces the parts, and ends General MIDI. Sounding notes keep the sound that they began with. */
void engine_load(Engine *engine, const Program *program);
/* The same, but where a part keeps its model, its sounding notes move as if by its knobs. */
void engine_edit(Engine *engine, const Program *program);
/* Moves one part, if there is such a part, with the notes that its present sound plays. */
void engine_place_part(Engine *engine, int part, Placement placement);
/* What MIDI program changes choose from; borrowed until replaced, and NULL for nothing. A change
 * for a part that names its channel replaces that part's sound. Any other loads the program. */
void engine_set_programs(Engine *engine, const ProgramTable *programs);

int engine_part_count(const Engine *engine);
/* A part's parameters as last set, before smoothing, morphing and modulation. */
const Patch *engine_patch(const Engine *engine, int part);
/* As engine_set does for the first, if there is such a part. */
void engine_set_in_part(Engine *engine, int part, ParamId id, float value);
/* Lists the models that a part or a voice plays, some perhaps twice, and returns their number.
 * A model that is neither among them nor in the program table may be freed. */
int engine_models(const Engine *engine, const Model *models[ENGINE_MAX_SOUNDS]);

/* ---- General MIDI, which the parameter `gm` turns on once the program table has instruments. ----
 */

/* Keeps the parts as they are now, with the channels' faders and tuning, while General MIDI or a
 * song changes them. Their models stay borrowed, and program changes make no notices. */
void engine_set_aside(Engine *engine);
/* Ends General MIDI, releases the notes, and gives back what was set aside, if anything was.
 * Whatever replaces or moves a part or its model does this first. */
void engine_take_back(Engine *engine);
bool engine_is_aside(const Engine *engine);
/* These three are about the player's own parts: those set aside, or else those that play. The first
 * copies them and returns their number, and the others are for the first part. */
int engine_own_parts(const Engine *engine, PartSetup parts[MAX_PARTS]);
void engine_set_own(Engine *engine, ParamId id, float value);
float engine_get_own(const Engine *engine, ParamId id);
/* Counts the parameters that engine_set and MIDI have changed, and the parts' new sounds. */
unsigned engine_edits(const Engine *engine);

bool engine_is_gm(const Engine *engine);
/* Whether a sequencer's reset would turn it on. */
bool engine_obeys_gm_reset(const Engine *engine);
/* Turns it on and resets it, whatever `gm_reset` says. False if there are no instruments. */
bool engine_reset_gm(Engine *engine);

/* While it is on, each channel from 0 plays a program from 0 to 127, or GM_KIT. */
enum { GM_KIT = PROGRAMS_PER_BANK };
int engine_gm_program(const Engine *engine, int channel);
void engine_choose_gm_program(Engine *engine, int channel, int program);
/* Places a channel's part, on top of what songs do to it, until General MIDI ends. The trim's own
 * `channel` is ignored. */
void engine_trim_gm_part(Engine *engine, int channel, Placement trim);

/* ---- The first part's sound, and the `setup` parameters, which all parts share. ---- */

/* Holds the value within the parameter's range. */
void engine_set(Engine *engine, ParamId id, float value);
/* Turns every knob of the sound at once, under the notes that play it. */
void engine_set_patch(Engine *engine, const Patch *patch);
/* Its next notes play the same patch on this model. */
void engine_set_model(Engine *engine, const Model *model);
const Model *engine_first_model(const Engine *engine);
void engine_set_morph_target(Engine *engine, const Patch *patch); /* NULL for none */
/* The `values` of its engine_patch, until the sound next changes. */
const float *engine_values(const Engine *engine);
/* The MIDI channel from 1 that it listens to, or 0 for all. */
int engine_channel(const Engine *engine);

/* ---- The rest of the instrument. ---- */

/* Copies it, and retunes the held keys too. */
void engine_set_tuning(Engine *engine, const Tuning *tuning);

/* Says where a host or a song is at this sample. The engine counts on from there, so call it when
 * that changes, or at every block. NULL gives the tempo back to MIDI clock and the parameter. */
void engine_set_time(Engine *engine, const MusicalTime *time);

/* Borrowed until replaced; NULL for none. */
void engine_set_gesture_source(Engine *engine, GestureSource *source);

/* The controller mapper, to change its map or start learning. */
MidiMapper *engine_midi_mapper(Engine *engine);

/* Allows at most this many voices, whatever `voices` says, fading out the quietest. */
void engine_limit_voices(Engine *engine, int limit);

/* What the engine's owner should know of. The newest 64 are kept. */
typedef struct {
    enum {
        NOTICE_PROGRAM, /* MIDI has chosen `program` for part `number`, or for ALL_PARTS */
        NOTICE_LEARNED, /* the controller map has gained a binding for parameter `number` */
        NOTICE_MIDI,    /* send `message`, from the follower */
    } kind;
    int number;
    MidiMessage message;
    const Program *program; /* in the table; nothing has changed if it has no parts */
} Notice;

enum { ALL_PARTS = -1 };

bool engine_poll(Engine *engine, Notice *notice);

typedef struct {
    int voices;       /* sounding, releases included */
    bool silent;      /* no voice, and no effect's tail */
    uint8_t keys[16]; /* a bit for each key that is held, by finger, pedal or latch */
    uint16_t parts;   /* a bit for each part whose present sound has a voice */
    /* Of the first part's newest voice, after all modulation; with none, after the morph. */
    float latents[KNOBS];
    float part_latents[MAX_PARTS][KNOBS]; /* the same for every part */
    float peak[2];                        /* since the last call */
    float limiting; /* the deepest gain reduction since the last call, in dB; 0 for none */
    int dropped;    /* quanta since the last call that were not finite, and so were silenced */
    MidiMessage last_control; /* status 0 before the first */
    int last_param;           /* the ParamId that it moved in the first part, or -1 */
    MusicalTime time;         /* at the start of the last quantum */
    Gesture gesture;          /* silent without a follower */
} EngineStatus;

void engine_status(Engine *engine, EngineStatus *status);
