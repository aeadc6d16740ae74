#include "cli/play_options.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "base/memory.h"
#include "runtime/state_file.h"

#define SYSTEM_CONFIG "/etc/octone/octone.conf"

enum { LEAST_BLOCK = 1, LAST_PORT = 65535, LONGEST_SECONDS = 1000000000 };

extern const Command command_play;

static const char *find_usual_config(char path[PATH_MAX])
{
    Error error;
    if (paths_user(USER_CONFIG, "octone.conf", path, &error) && access(path, F_OK) == 0)
        return path;
    return access(SYSTEM_CONFIG, F_OK) == 0 ? SYSTEM_CONFIG : NULL;
}

/* A damaged state file is reported later, when live play sets it aside. */
static const Preset *find_last_sound(State *state)
{
    char path[PATH_MAX];
    Error ignored;
    bool found = paths_user(USER_STATE, STATE_FILE_NAME, path, &ignored) &&
                 state_load(path, state, &ignored);
    return found ? &state->sound : NULL;
}

static bool parse(PlayOptions *options, int argc, char **argv, Error *error)
{
    static const char *const systems[] = {"auto", "pipewire", "jack", "portaudio", NULL};
    AudioSettings *audio = &options->live.audio;
    const Option own[] = {
        {"--audio", NULL, "auto takes the running sound server, else PortAudio",
         .integer = &options->live.system, .choices = systems},
        {"--device", "NAME", "part of a name from 'octone devices'", .text = &audio->device},
        {"--rate", "HZ", "sample rate to ask for (the server's, or 48000)", .integer = &audio->rate,
         .min = ENGINE_MIN_RATE, .max = ENGINE_MAX_RATE},
        {"--block", "N", "frames in a callback to ask for (256)", .integer = &audio->block,
         .min = LEAST_BLOCK, .max = AUDIO_MAX_BLOCK},
        {"--midi", "NAME", "only these MIDI inputs, or none; repeatable",
         .repeated = &options->midi},
        {"--learn", NULL, "the next eight knobs moved become the latents",
         .flag = &options->live.learn},
        {"--input", NULL, "follow the microphone", .flag = &audio->input},
        {"--input-device", "NAME", "where the microphone is", .text = &audio->input_device},
        {"--corpus", "FILE", "a recording to adapt the follower to", .text = &options->live.corpus},
        {"--midi-out", "NAME", "the MIDI output for the followed notes",
         .text = &options->live.midi_out},
        {"--record", "FILE", "record to this file, or to a dated one in this folder",
         .text = &options->live.record},
        {"--web", "PORT", "serve the panel; 0 takes a free port", .integer = &options->live.web,
         .max = LAST_PORT},
        {"--osc", "PORT", "take OSC over UDP; 0 takes a free port", .integer = &options->live.osc,
         .max = LAST_PORT},
        {"--listen", "ADDRESS", "where both listen (127.0.0.1); 0.0.0.0 is every network",
         .text = &options->live.listen},
        {"--demo", NULL, "play a short piece, until your first note", .flag = &options->live.demo},
        {"--seconds", "S", "end after this long", .number = &options->live.seconds, .min = 0.001,
         .max = LONGEST_SECONDS},
        {0},
    };
    return sound_options_parse(&options->sound, &command_play, own, argc, argv, NULL, error);
}

PlayOptions *play_options_new(int argc, char **argv, Error *error)
{
    PlayOptions *options = NEW(PlayOptions, 1);
    options->live.web = options->live.osc = NO_PORT;
    options->live.seconds = INFINITY;
    options->sound.is_live = true;
    options->sound.config = find_usual_config(options->usual_config);
    State state;
    options->sound.last_sound = find_last_sound(&state);
    bool parsed = parse(options, argc, argv, error);
    options->sound.last_sound = NULL;
    if (!parsed) {
        free(options);
        return NULL;
    }
    options->live.audio.midi = (Names){options->midi.count, options->midi.items};
    options->live.sound = &options->sound.setup;
    options->live.map = options->sound.map;
    options->live.scl = options->sound.scl;
    options->live.kbm = options->sound.kbm;
    options->live.sound_is_chosen = options->sound.setup.has_preset || options->sound.model ||
                                    options->sound.instrument || options->sound.sets.count;
    return options;
}
