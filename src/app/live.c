#include "app/live.h"

#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "app/systemd.h"
#include "base/log.h"
#include "base/memory.h"
#include "record/recorder.h"
#include "runtime/runtime_owner.h"

/* The last sound's model may have been damaged since, which must not keep the instrument quiet. */
static Runtime *restore_runtime(const Autosave *autosave, const SoundSetup *fresh,
                                const RuntimeOptions *settings)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    *setup = *fresh;
    Runtime *runtime = NULL;
    Error error;
    if (autosave_restore_sound(autosave, setup)) {
        runtime = runtime_new(setup, settings, &error);
        if (runtime)
            log_note("The last sound is back (%s, as you left it); --preset NAME plays another",
                     setup->preset.name);
        else if (strcmp(setup->model_path, fresh->model_path) != 0 || setup->preset.parts.count)
            log_warning("the last sound cannot come back: %s", error.text);
    }
    free(setup);
    return runtime;
}

/* A first start is on the piano, unless it follows a voice or drones, which a struck note cannot,
 * or the configuration shapes a sound of its own out of `init`. */
static void choose_first_sound(SoundSetup *setup, const LiveSettings *settings, bool input)
{
    bool keeps_init = settings->sound_is_chosen || setup_chooses_sound(setup) || input ||
                      setup->is_set[PARAM_DRONE];
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        keeps_init |= setup->is_set[id] && !params[id].setup;
    if (!keeps_init)
        (void)setup_choose_piano(setup, &(Error){0}); /* without the orchestra, `init` plays */
}

static Runtime *build_runtime(const Autosave *autosave, const LiveSettings *settings, bool input,
                              Error *error)
{
    const RuntimeOptions runtime_options = {input, settings->corpus, &file_recorder};
    SoundSetup *setup = NEW(SoundSetup, 1);
    *setup = *settings->sound;
    autosave_restore_midi_map(autosave, setup);
    Runtime *runtime =
        settings->sound_is_chosen ? NULL : restore_runtime(autosave, setup, &runtime_options);
    if (!runtime) {
        choose_first_sound(setup, settings, input);
        runtime = runtime_new(setup, &runtime_options, error);
    }
    free(setup);
    return runtime;
}

static void start_learning(Live *live)
{
    runtime_learn(live->runtime, PARAM_LATENT1, KNOBS);
    log_note("Move eight knobs, one after another; they become latent1 to latent8");
}

/* A missing folder is a typing mistake, except under systemd, which may start us before the disk is
 * plugged in. */
static bool is_mistyped(const char *path)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    return !systemd_is_managed() && access(dirname(folder), F_OK) != 0;
}

/* A wrong call is a failure; any other cause costs only the one service. */
static bool play_on_without(const char *service, const Error *cause, Error *error)
{
    if (cause->usage)
        return fail_usage(error, "%s", cause->text);
    log_warning("%s. Playing without %s", cause->text, service);
    return true;
}

static bool start_recording(Live *live, const char *path, Error *error)
{
    Error cause;
    if (!path || runtime_record_start(live->runtime, path, &cause))
        return true;
    if (is_mistyped(path)) {
        *error = cause;
        return false;
    }
    return play_on_without("recording", &cause, error);
}

bool live_build(Live *live, const LiveSettings *settings, Error *error)
{
    live->autosave = autosave_new(settings->map);
    live->connections = connections_new(settings);
    live->runtime =
        build_runtime(live->autosave, settings, connections_want_input(live->connections), error);
    if (!live->runtime || !start_recording(live, settings->record, error))
        return false;
    autosave_watch(live->autosave, live->runtime);
    if (settings->learn)
        start_learning(live);
    return connections_start(live->connections, live->runtime, error);
}

static bool start_web(Live *live, const LiveSettings *settings, Error *error)
{
    Error cause;
    live->web = web_start(live->runtime, settings->listen, settings->web, &cause);
    if (!live->web && !cause.usage) {
        log_warning("%s", cause.text);
        live->web = web_start(live->runtime, settings->listen, 0, &cause);
    }
    if (!live->web)
        return play_on_without("the panel", &cause, error);
    log_note("Panel: %s", web_address(live->web));
    return true;
}

static bool start_osc(Live *live, const LiveSettings *settings, Error *error)
{
    Error cause;
    live->osc = osc_start(live->runtime, settings->listen, settings->osc, &cause);
    if (!live->osc)
        return play_on_without("OSC", &cause, error);
    log_note("OSC: %s", osc_address(live->osc));
    return true;
}

bool live_serve(Live *live, const LiveSettings *settings, Error *error)
{
    return (settings->web == NO_PORT || start_web(live, settings, error)) &&
           (settings->osc == NO_PORT || start_osc(live, settings, error));
}

static void stop_network(Live *live)
{
    web_stop(live->web);
    osc_stop(live->osc);
    live->web = NULL;
    live->osc = NULL;
}

static void reload_services(Live *live, const LiveSettings *before, const LiveSettings *after)
{
    Error error;
    if (!live_settings_same_network(before, after)) {
        stop_network(live);
        if (!live_serve(live, after, &error))
            log_warning("%s", error.text);
    }
    if (!live_settings_same_recording(before, after)) {
        runtime_record_stop(live->runtime);
        if (!start_recording(live, after->record, &error))
            log_warning("%s", error.text);
    }
}

typedef struct {
    Live *live;
    const char *map;
} AutosaveStart;

static bool start_autosave(void *context, Error *error)
{
    (void)error;
    const AutosaveStart *start = context;
    start->live->autosave = autosave_new(start->map);
    return true;
}

/* Autosave starts afresh, so that it does not take the new configuration for the player's work. */
static bool reload_sound(Live *live, const LiveSettings *before, const LiveSettings *after,
                         Error *error)
{
    autosave_free(live->autosave);
    live->autosave = NULL;
    bool done = runtime_reconfigure(live->runtime, before->sound, after->sound, error);
    Error cause;
    if (memory_guard(start_autosave, &(AutosaveStart){live, (done ? after : before)->map},
                     "autosave", &cause))
        autosave_watch(live->autosave, live->runtime);
    else
        log_warning("%s. Nothing is saved until the next reload", cause.text);
    return done;
}

bool live_reload(Live *live, const LiveSettings *before, const LiveSettings *after, Error *error)
{
    if (!reload_sound(live, before, after, error))
        return false;
    if (!live_settings_same_corpus(before, after))
        log_warning("corpus changes only at the start; restart Octone for it");
    connections_reload(live->connections, after);
    if (after->learn && !before->learn)
        start_learning(live);
    reload_services(live, before, after);
    return true;
}

void live_stop(Live *live)
{
    connections_free(live->connections);
    stop_network(live);
    autosave_free(live->autosave);
    runtime_free(live->runtime);
}
