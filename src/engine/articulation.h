/* What a player does to a sounding voice besides starting and releasing it: damping it, catching
 * it, and joining the next note to it. Everything here is safe in the audio callback. */
#pragma once

#include "engine/voice.h"

/* Whether it fades under a held key, by its model, its envelope or its path. */
bool voice_dies_away(const Voice *voice);
/* Whether it is a whole note that sustains. */
bool voice_is_bowed_or_blown(const Voice *voice);
/* The dB by which it has fallen from its loudest, for any reason; 0 while it is still rising. */
float voice_decay(const Voice *voice);
/* The dB by which it is now louder than a fresh strike of its key at this velocity would be. */
float voice_lead(const Voice *voice, float velocity);

/* `lift` is from 0 for dampers that rest on the strings, to 1 for dampers that are clear. */
void voice_set_damper(Voice *voice, const VoiceContext *context, float lift);
/* Undoes its release. It goes on as a held note does, from the level that is left. */
void voice_resume(Voice *voice);
/* Whether a half pedal or a release that was undone has cost it much of its level. */
bool voice_is_damped(const Voice *voice);

/* Undoes its release, and gives back the level that this took, since the player is still blowing.
 */
void voice_blow_on(Voice *voice);

/* Starts its envelopes again from where they are, at another velocity. */
void voice_retrigger(Voice *voice, float velocity);

/* What a note passes on to the next, which may be given the very same voice. */
typedef struct {
    float gain; /* where 1 is the peak of a note at full velocity */
    bool is_released;
    Envelope envelope;
    Modulation modulation;
    /* Of a whole note that sustains: its course of level, and the dB that it has reached on it. */
    bool has_course;
    float course[NOTE_KNOTS], reached;
} Handover;

Handover voice_handover(const Voice *voice);
/* These two are for a voice that has just been started. The first makes its attack set out from
 * the level of the old note, and the second skips the attack altogether. */
void voice_take_over(Voice *voice, const Handover *handover);
void voice_slur(Voice *voice, const Handover *handover);
