#include "app/live.h"

#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "app/systemd.h"
#include "base/log.h"
#include "base/memory.h"
#include "runtime/runtime_owner.h"

/* The last sound's model may have been damaged since, which must not keep the instrument quiet. */
static Runtime *restore_runtime(const Autosave *autosave, const SoundSetup *fresh,
                                const RuntimeOptions *options)
{
    SoundSetup *setup = NEW(SoundSetup, 1);
    *setup = *fresh;
    Runtime *runtime = NULL;
    Error error;
    if (autosave_restore_sound(autosave, setup)) {
        runtime = runtime_new(setup, options, &error);
        if (runtime)
            log_note("The last sound is back (%s, as you left it); --preset NAME plays another",
                     setup->preset.name);
        else if (strcmp(setup->model_path, fresh->model_path) != 0)
            log_warning("the last sound cannot come back: %s", error.text);
    }
    free(setup);
    return runtime;
}

static Runtime *build_runtime(const Autosave *autosave, const PlayOptions *options, Error *error)
{
    const RuntimeOptions runtime_options = {options->audio.input, options->corpus};
    SoundSetup *setup = NEW(SoundSetup, 1);
    *setup = options->sound.setup;
    autosave_restore_midi_map(autosave, setup);
    Runtime *runtime = play_options_choose_sound(options)
                           ? NULL
                           : restore_runtime(autosave, setup, &runtime_options);
    if (!runtime)
        runtime = runtime_new(setup, &runtime_options, error);
    free(setup);
    return runtime;
}

static void start_learning(LiveRig *rig)
{
    runtime_learn(rig->runtime, PARAM_LATENT1, KNOBS);
    log_note("Move eight knobs, one after another; they become latent1 to latent8");
}

/* A service may start before its disk is plugged in, but a person has mistyped. */
static bool is_mistyped(const char *path)
{
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%s", path);
    return !systemd_is_managed() && access(dirname(folder), F_OK) != 0;
}

static bool start_recording(LiveRig *rig, const char *path, Error *error)
{
    if (!path || runtime_record_start(rig->runtime, path, error))
        return true;
    if (error->usage || is_mistyped(path))
        return false;
    log_warning("%s. Playing without recording", error->text);
    return true;
}

bool live_rig_build(LiveRig *rig, const PlayOptions *options, Error *error)
{
    rig->autosave = autosave_new(options->sound.map);
    rig->runtime = build_runtime(rig->autosave, options, error);
    if (!rig->runtime || !start_recording(rig, options->record, error))
        return false;
    autosave_watch(rig->autosave, rig->runtime);
    if (options->learn)
        start_learning(rig);
    rig->midi = midi_link_start(rig->runtime, options->audio.midi, options->midi_out);
    rig->audio = audio_link_new(rig->runtime, (AudioSystem)options->system, &options->audio,
                                options->seconds);
    return true;
}

static bool start_web(LiveRig *rig, const PlayOptions *options, Error *error)
{
    rig->web = web_start(rig->runtime, options->listen, options->web, error);
    if (!rig->web && !error->usage) {
        log_warning("%s", error->text);
        rig->web = web_start(rig->runtime, options->listen, 0, error);
    }
    if (rig->web)
        log_note("Panel: %s", web_address(rig->web));
    return rig->web || !error->usage;
}

static bool start_osc(LiveRig *rig, const PlayOptions *options, Error *error)
{
    rig->osc = osc_start(rig->runtime, options->listen, options->osc, error);
    if (rig->osc)
        log_note("OSC: %s", osc_address(rig->osc));
    else if (!error->usage)
        log_warning("%s. Playing without OSC", error->text);
    return rig->osc || !error->usage;
}

bool live_rig_serve(LiveRig *rig, const PlayOptions *options, Error *error)
{
    return (options->web == NO_PORT || start_web(rig, options, error)) &&
           (options->osc == NO_PORT || start_osc(rig, options, error));
}

static void stop_network(LiveRig *rig)
{
    web_stop(rig->web);
    osc_stop(rig->osc);
    rig->web = NULL;
    rig->osc = NULL;
}

static void reload_services(LiveRig *rig, const PlayOptions *before, const PlayOptions *after)
{
    Error error;
    if (!play_options_same_network(before, after)) {
        stop_network(rig);
        if (!live_rig_serve(rig, after, &error))
            log_warning("%s", error.text);
    }
    if (!play_options_same_recording(before, after)) {
        runtime_record_stop(rig->runtime);
        if (!start_recording(rig, after->record, &error))
            log_warning("%s", error.text);
    }
}

/* The keeper starts afresh, so that it does not take the new configuration for the player's work.
 */
static bool reload_sound(LiveRig *rig, const PlayOptions *before, const PlayOptions *after,
                         Error *error)
{
    autosave_free(rig->autosave);
    bool done = runtime_reconfigure(rig->runtime, &before->sound.setup, &after->sound.setup, error);
    rig->autosave = autosave_new((done ? after : before)->sound.map);
    autosave_watch(rig->autosave, rig->runtime);
    return done;
}

bool live_rig_reload(LiveRig *rig, const PlayOptions *before, PlayOptions *after, Error *error)
{
    if (!reload_sound(rig, before, after, error))
        return false;
    if (!play_options_same_input(before, after))
        log_warning("input and corpus change only at the start; restart Octone for them");
    after->audio.input = before->audio.input;
    if (!play_options_same_midi(before, after)) {
        midi_link_stop(rig->midi);
        rig->midi = midi_link_start(rig->runtime, after->audio.midi, after->midi_out);
    }
    if (!play_options_same_audio(before, after))
        audio_link_change(rig->audio, (AudioSystem)after->system, &after->audio);
    if (after->learn && !before->learn)
        start_learning(rig);
    reload_services(rig, before, after);
    return true;
}

void live_rig_stop(LiveRig *rig)
{
    audio_link_free(rig->audio);
    stop_network(rig);
    midi_link_stop(rig->midi);
    autosave_free(rig->autosave);
    runtime_free(rig->runtime);
}
