#include <jansson.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "cli/sound_options.h"
#include "preset/render.h"

enum { DRONE_SECONDS = 5 };

extern const Command command_render;

static void print_report(const RenderSettings *settings, const RenderReport *report, bool json)
{
    double seconds = (double)report->frames / settings->rate;
    if (json)
        command_print_json(json_pack("{sI si sf sf sf sb}", "frames", (json_int_t)report->frames,
                                     "rate", settings->rate, "seconds", seconds, "peak_db",
                                     gain_to_db(report->peak), "limiting_db", report->limiting,
                                     "general_midi", report->general_midi));
    else if (report->peak == 0)
        log_note("%s: %.2f s of silence", settings->output, seconds);
    else if (report->limiting >= 0.1f)
        log_note("%s: %.2f s, limited by up to %.1f dB; lower the volume to avoid that",
                 settings->output, seconds, report->limiting);
    else
        log_note("%s: %.2f s, peak %.1f dB", settings->output, seconds, gain_to_db(report->peak));
}

static bool render(const char *path, const SoundSetup *setup, RenderSettings *settings, bool json,
                   Error *error)
{
    Song *song = NULL;
    if (path &&
        !(command_check_output(path, settings->output, error) && (song = song_load(path, error))))
        return false;
    if (!song && settings->seconds == 0)
        settings->seconds = DRONE_SECONDS;

    RenderReport report;
    bool done = settings->seconds == 0 && song_length(song) > RENDER_MAX_SECONDS
                    ? fail(error,
                           "%s: lasts %.0f hours, and the limit is %d; render its start "
                           "with --seconds",
                           path, song_length(song) / 3600, RENDER_MAX_SECONDS / 3600)
                    : song_render(song, setup, settings, &report, error);
    if (done && report.general_midi && !setup_wants_gm(setup))
        log_note("%s: played as General MIDI; --no-gm or --preset plays it all with one sound",
                 path);
    if (done)
        print_report(settings, &report, json);
    song_free(song);
    return done;
}

static bool run(int argc, char **argv, Error *error)
{
    RenderSettings settings = {.rate = 48000, .block = 1024};
    bool json = false;
    const Option own[] = {
        OPTION_OUTPUT(&settings.output, "the sound file; its extension names the format"),
        {"--seconds", "S", "exact length (default: the song and its tail, or a 5 s drone)",
         .number = &settings.seconds, .min = 0.001, .max = RENDER_MAX_SECONDS},
        {"--rate", "HZ", "sample rate (48000)", .integer = &settings.rate, .min = ENGINE_MIN_RATE,
         .max = ENGINE_MAX_RATE},
        {"--block", "N", "frames for each engine call; the sound is the same",
         .integer = &settings.block, .min = 1, .max = RENDER_MAX_BLOCK},
        OPTION_JSON(&json),
        {0},
    };
    Operands songs = {.most = 1};
    SoundOptions *options = NEW(SoundOptions, 1);
    bool done =
        sound_options_parse(options, &command_render, own, argc, argv, &songs, error) &&
        render(songs.count ? songs.items[0] : NULL, &options->setup, &settings, json, error);
    free(options);
    return done;
}

const Command command_render = {"render", "[SONG.mid] -o OUT.wav",
                                "Play a MIDI file, or a drone, into a sound file", run};
