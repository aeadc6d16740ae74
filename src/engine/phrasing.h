/* How a key gets its voice: a new one, or in mono and legato play that of the key before it.
 * Everything here is safe in the audio callback. */
#pragma once

#include "engine/held_keys.h"

/* Whether the keys of this channel sound one at a time. */
bool phrasing_is_mono(const Keyboard *keyboard, const LiveSound *sound, int channel);
/* What an MPE member channel does to its note; nothing for any other channel. */
Finger phrasing_finger(const Keyboard *keyboard, int channel);

/* Sounds a key that has just joined the keyboard's list. */
void phrasing_play(Keyboard *keyboard, LiveSound *sound, HeldKey *held);
/* In mono play, a lifted key that had the voice gives it back to the newest that is still down. */
void phrasing_return(Keyboard *keyboard, const HeldKey *lifted);
/* Releases a key's voice, or fades it out if a slur has just taken over from it. */
void phrasing_release(const Keyboard *keyboard, Voice *voice);
