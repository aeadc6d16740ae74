/* Whether two pieces of a sound are the same, padding and unused places aside. */
#pragma once

#include "engine/midi_map.h"
#include "preset/preset.h"

bool same_binding(const Binding *a, const Binding *b);
bool same_map(const MidiMap *a, const MidiMap *b);
bool same_path(const LatentPath *a, const LatentPath *b);
/* The model, the patch but for its `setup` parameters, and the parts. */
bool same_sound(const Preset *a, const Preset *b);
