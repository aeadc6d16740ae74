/* Controller maps as text. docs/midi.md specifies the file. */
#pragma once

#include "engine/midi_map.h"
#include "preset/ini_file.h"

enum { BINDING_TEXT_SIZE = 160 };

/* Find the path with paths_find. A failure leaves `map` as it was. */
bool control_map_load(const char *path, MidiMap *map, Error *error);
/* The same for decoded text. */
bool control_map_parse(const char *text, const char *path, MidiMap *map, Error *error);

/* What follows the '=' in a map, such as "cc 21 channel 1". */
void binding_format(const Binding *binding, char text[BINDING_TEXT_SIZE]);

/* For formats that hold a map among other things: writes a [controls] section, and adds one of
 * its entries to a map. */
void control_map_write(FILE *stream, const MidiMap *map);
bool control_map_take(MidiMap *map, const IniEntry *entry, Error *error);
