/* The controllers of the sixteen MIDI channels, with registered parameters and MPE zones. */
#pragma once

#include <stdbool.h>

#include "engine/note_shape.h"
#include "midi/message.h"

enum { NO_SOURCE = -1, ANY = -2 };

typedef struct {
    float bend;                       /* -1 to 1 */
    float pressure, wheel;            /* 0 to 1 */
    float slide;                      /* -0.5 to 0.5 */
    float volume, expression;         /* 0 to 1 */
    float usual_volume;               /* that it goes back to */
    float pan;                        /* -1 to 1 */
    float brightness, resonance;      /* -1 to 1; they move the filter, see voice_filter.h */
    NoteShape shape;                  /* from General MIDI's other sound controllers */
    float bend_range, wheel_vibrato;  /* semitones and cents; negative until an RPN sets them */
    float fine_tuning, coarse_tuning; /* semitones */
    float breath;                     /* 0 to 1 */
    double breath_moved_at;           /* seconds on the engine's clock; -INFINITY for never */
    float sustain;                    /* how far the pedal lifts the dampers, 0 to 1 */
    int sustain_value;                /* the last CC 64 */
    bool has_half_pedal;              /* that has shown itself to be continuous, and no switch */
    bool sostenuto, soft, legato, portamento, mono;
    int fine_velocity;     /* CC 88, for the next note */
    float portamento_time; /* seconds */
    int portamento_from;   /* the key that the next note slides from, or -1 */
    int bank;              /* both halves, the coarse one in the high seven bits */
    int rpn, data;         /* the selected registered parameter and its value, likewise */
    /* The senders that last moved the pedals, the wheels and pressure, and the faders. If one is
     * unplugged, its controls go back to rest, so that nothing stays held, bent or silent. */
    int pedal_source, hand_source, level_source;
    int manager;      /* the channel that manages this one in an MPE zone, or else itself */
    unsigned changes; /* counts the controller messages to it and its zone */
} Channel;

void channels_reset(Channel channels[MIDI_CHANNELS]);

/* Makes zones of so many member channels. Where they meet, the lower one keeps its channels. */
void channels_set_zones(Channel channels[MIDI_CHANNELS], int lower, int upper);

static inline bool channel_is_member(const Channel channels[MIDI_CHANNELS], int channel)
{
    return channels[channel].manager != channel;
}

/* Whether `channel` is `wanted` or a member of its zone. `wanted` may be ANY. */
static inline bool channel_is_under(const Channel channels[MIDI_CHANNELS], int channel, int wanted)
{
    return wanted == ANY || channel == wanted || channels[channel].manager == wanted;
}

/* Takes a controller, channel pressure or bend at `now` seconds. Returns the number of members that
 * it asks for in the zone of its channel, or -1. */
int channels_take(Channel channels[MIDI_CHANNELS], int source, MidiMessage message, double now);

/* What Reset All Controllers does. */
void channel_reset_controllers(Channel *channel);
void channel_lift_pedals(Channel *channel);
/* Takes back the faders and settings of an earlier copy. The pedals stay, and the wheels rest. */
void channel_restore(Channel *channel, const Channel *saved);
/* Undoes what a sender that has gone was holding. */
void channel_release_source(Channel *channel, int source);

/* A note-on's velocity from 0 to 1, with the low seven bits that CC 88 has given it. */
static inline float channel_velocity(const Channel *channel, int velocity)
{
    float fine = (float)velocity + (float)channel->fine_velocity / 128;
    return fine < 127 ? fine / 127 : 1;
}

/* Bend and tuning in semitones; `range` stands unless an RPN has set another. */
static inline float channel_pitch(const Channel *channel, float range)
{
    return channel->bend * (channel->bend_range < 0 ? range : channel->bend_range) +
           channel->fine_tuning + channel->coarse_tuning;
}
