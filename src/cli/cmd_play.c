#include "app/live.h"
#include "app/signals.h"
#include "app/status_line.h"
#include "app/systemd.h"
#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "cli/play_options.h"
#include "drivers/library_logs.h"
#include "preset/render.h"

#define TICK 0.02 /* seconds */

typedef struct {
    int argc;
    char **argv;
    /* Every reading of the options, newest last: parts that a reload left alone borrow from older
     * ones. */
    PlayOptions **readings;
    size_t reading_count;
    Song *demo;
    Live live;
    StatusLine status_line;
} Play;

static PlayOptions *options_of(const Play *play)
{
    return play->readings[play->reading_count - 1];
}

/* Reads the options into the place after the last reading, without counting it yet. */
static bool read_options(void *context, Error *error)
{
    Play *play = context;
    play->readings = memory_resize(play->readings, play->reading_count + 1, sizeof(PlayOptions *));
    play->readings[play->reading_count] = play_options_new(play->argc, play->argv, error);
    return play->readings[play->reading_count] != NULL;
}

static void reload(Play *play)
{
    Error error;
    bool read = memory_guard(read_options, play, "the configuration", &error);
    PlayOptions *options = read ? play->readings[play->reading_count] : NULL;
    if (options && live_reload(&play->live, &options_of(play)->live, &options->live, &error)) {
        play->reading_count++;
        log_note("Reloaded the configuration");
    } else {
        log_warning("%s. Keeping the old configuration", error.text);
        free(options);
    }
}

static bool perform(Play *play, Error *error)
{
    double watchdog_pause = systemd_watchdog_pause(), fed_at = clock_now();
    systemd_notify("READY=1");
    while (!signals_want_stop()) {
        if (!connections_poll(play->live.connections))
            return connections_have_sounded(play->live.connections, error);
        if (signals_want_reload())
            reload(play);
        status_line_update(&play->status_line, play->live.runtime);
        if (clock_now() - fed_at >= watchdog_pause) {
            systemd_notify("WATCHDOG=1");
            fed_at = clock_now();
        }
        clock_sleep(TICK);
    }
    return true;
}

/* As it would play live: on the piano unless a sound is chosen, and then with its band. */
static bool render_demo_sound(Play *play, const RenderSettings *settings, Error *error)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    *setup = options_of(play)->sound.setup;
    if (!setup_chooses_sound(setup))
        (void)setup_choose_piano(setup, &(Error){0});
    setup->is_set[PARAM_GM] = false;
    setup->is_set[PARAM_GM_RESET] = true;
    setup->values[PARAM_GM_RESET] = 1;
    RenderReport report;
    bool done = song_render(play->demo, setup, settings, &report, error);
    free(setup);
    return done;
}

static bool render_demo(Play *play, const char *why, Error *error)
{
    char path[PATH_MAX];
    RenderSettings settings = {path, .rate = AUDIO_USUAL_RATE, .block = AUDIO_USUAL_BLOCK};
    if (!paths_user(USER_CACHE, "demo.wav", path, error) || !file_make_parents(path, error) ||
        !render_demo_sound(play, &settings, error))
        return false;
    log_warning("%s", why);
    printf("With no sound device to play on, the demo was rendered to %s\n", path);
    return true;
}

static bool load_demo(Play *play, Error *error)
{
    char path[PATH_MAX];
    return paths_shipped("config/demo.mid", path, error) && (play->demo = song_load(path, error));
}

static bool start(Play *play, Error *error)
{
    const LiveSettings *options = &options_of(play)->live;
    Live *live = &play->live;
    if ((options->demo && !load_demo(play, error)) || !live_build(live, options, error))
        return false;
    Error trouble;
    bool opened = connections_open(live->connections, play->demo, &trouble);
    if (options->demo && !opened)
        return render_demo(play, trouble.text, error);
    if (!live_serve(live, options, error))
        return false;
    if (opened && !connections_found_controller(live->connections))
        log_note("No MIDI controller yet; plug one in at any time.%s Ctrl-C ends.",
                 play->demo ? " Here is a demo meanwhile." : "");
    else if (play->demo)
        log_note("Here is a demo, until you play a note. Ctrl-C ends.");
    return perform(play, error);
}

static bool run(int argc, char **argv, Error *error)
{
    PlayOptions *options = play_options_new(argc, argv, error);
    if (!options)
        return false;
    Play *play = NEW(Play, 1);
    play->argc = argc;
    play->argv = argv;
    play->readings = NEW(PlayOptions *, 1);
    play->readings[play->reading_count++] = options;
    library_logs_restrain();
    signals_catch();

    bool done = start(play, error);
    systemd_notify("STOPPING=1");
    live_stop(&play->live);
    song_free(play->demo);
    while (play->reading_count)
        free(play->readings[--play->reading_count]);
    free(play->readings);
    free(play);
    return done;
}

const Command command_play = {"play", "", "Play live, from MIDI, a microphone, the panel or OSC",
                              run};
