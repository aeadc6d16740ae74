/* One part's keys: which are held, by finger, pedal or latch.
 * Everything here is safe in the audio callback. */
#pragma once

#include "engine/held_keys.h"

void keyboard_reset(Keyboard *keyboard, KeyboardContext *context);

/* The key must have a note in the tuning. */
void keyboard_press(Keyboard *keyboard, LiveSound *sound, int source, int channel, int key,
                    int velocity);
/* Takes a note-off, which lifts its key unless that has had more note-ons. With ANY for the key it
 * lifts every key of a channel and its MPE zone, or of ANY, and ends a latch. `source` may be ANY.
 */
void keyboard_lift(Keyboard *keyboard, int source, int channel, int key);
/* Lifts the keys whose last note-off has not come in time, and lowers the context's deadline to the
 * next such time. */
void keyboard_lift_overdue(Keyboard *keyboard);
/* Releases the keys of a channel and its zone, or of ANY, whatever holds them. */
void keyboard_forget(Keyboard *keyboard, int channel);
/* Releases the latched chord, unless a finger is still on one of the keys. */
void keyboard_end_latch(Keyboard *keyboard);

/* `key` may be ANY. */
void keyboard_key_pressure(Keyboard *keyboard, int channel, int key, int pressure);
/* The sostenuto pedal has just gone down on this channel, and holds the keys that are down. */
void keyboard_start_sostenuto(Keyboard *keyboard, int channel);
/* The sustain pedal has just begun to lift this channel's dampers, and catches what still rings. */
void keyboard_catch(Keyboard *keyboard, int channel);
/* Call when a channel's controllers or the latch have changed. */
void keyboard_update(Keyboard *keyboard);
/* Call when the tuning has changed: the held keys follow it. */
void keyboard_retune(Keyboard *keyboard);
