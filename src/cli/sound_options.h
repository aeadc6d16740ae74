/* The options that choose a sound, shared by every command that makes one, and --config. */
#pragma once

#include "cli/command.h"
#include "preset/setup.h"

enum { SOUND_MAX_ARGUMENTS = 1024, CONFIG_TEXT_SIZE = 1 << 15 };

/* Starts zeroed, except that `config` may name a file to read when --config is not given.
 * It is large, and operands and the text of options point into it, so keep it on the heap for
 * as long as they are used. */
typedef struct {
    SoundSetup setup; /* the result */
    const char *config;
    /* May be set too: the sound that --instrument moves when no preset or model is chosen. */
    const Preset *last_sound;
    bool is_live; /* --instrument alone then brings its preset, with a little reverb */

    const char *model, *instrument, *preset, *morph, *map, *scl, *kbm;
    bool gm, no_gm;
    Words sets;
    char *arguments[SOUND_MAX_ARGUMENTS];
    char text[CONFIG_TEXT_SIZE];
    size_t text_used;
} SoundOptions;

/* Like command_parse, with the sound options added to the command's own table. The configuration
 * file is read first, so that the command line wins; then `setup` is loaded.
 *
 * The file's keys are the long options without their dashes. [options] holds those for every
 * command, [play], [render] and [follow] those for one, [parameters] acts like --set, and
 * [part N] sections give parts that outlast a change of preset.
 * A flag takes yes or no, an empty value is skipped, and a relative FILE or NAME_OR_FILE starts
 * from the file's folder.
 *
 * argv is left as it was: to reload, call again with fresh options and default targets. */
bool sound_options_parse(SoundOptions *options, const Command *command, const Option *own, int argc,
                         char **argv, Operands *operands, Error *error);

/* The configuration step alone, on decoded text. `tables` ends with NULL. */
bool config_parse(const char *text, const char *path, SoundOptions *options, const Command *command,
                  const Option *const tables[], Error *error);
