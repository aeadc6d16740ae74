#include "preset/render.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"

/* The tail is checked for silence at fixed steps, so that its length is the same for any block. */
enum { TAIL_STEP = 256, LONGEST_TAIL_SECONDS = 180, WRITE_FRAMES = 8192 };

typedef struct LoadedModel {
    struct LoadedModel *next;
    Model *model;
    char path[PATH_MAX];
} LoadedModel;

typedef struct {
    const RenderSettings *settings;
    SoundSetup setup;
    Engine *engine;
    const Model *model;
    LoadedModel *models; /* kept, since a song may change program at every note */
    Preset *presets;     /* listed at the first program change */
    int preset_count;

    SoundWriter *writer;
    RenderReport report;
    Progress progress;
    double expected_frames;
    size_t buffered;
    float left[WRITE_FRAMES + RENDER_MAX_BLOCK], right[WRITE_FRAMES + RENDER_MAX_BLOCK];
    float interleaved[2 * (WRITE_FRAMES + RENDER_MAX_BLOCK)];
} Renderer;

static const Model *find_model(Renderer *renderer, const char *path, Error *error)
{
    for (LoadedModel *loaded = renderer->models; loaded; loaded = loaded->next)
        if (strcmp(loaded->path, path) == 0)
            return loaded->model;
    Model *model = model_load(path, false, error);
    if (!model)
        return NULL;
    LoadedModel *loaded = NEW(LoadedModel, 1);
    *loaded = (LoadedModel){renderer->models, .model = model};
    snprintf(loaded->path, sizeof loaded->path, "%s", path);
    renderer->models = loaded;
    return model;
}

static bool change_program(Renderer *renderer, int program, Error *error)
{
    if (!renderer->presets)
        renderer->presets = preset_list(&renderer->preset_count);
    const Preset *preset = preset_for_program(renderer->presets, renderer->preset_count, program);
    if (!preset)
        return true;
    if (!setup_choose_preset(&renderer->setup, preset, error))
        return false;
    const Model *model = find_model(renderer, renderer->setup.model_path, error);
    if (!model)
        return false;
    if (model != renderer->model)
        engine_set_model(renderer->engine, renderer->model = model);
    engine_set_patch(renderer->engine, &renderer->setup.preset.patch);
    return true;
}

static bool flush(Renderer *renderer, Error *error)
{
    size_t count = renderer->buffered;
    renderer->buffered = 0;
    for (size_t i = 0; i < count; i++) {
        renderer->interleaved[2 * i] = renderer->left[i];
        renderer->interleaved[2 * i + 1] = renderer->right[i];
    }
    double done = (double)renderer->report.frames / renderer->expected_frames;
    progress_update(&renderer->progress, MIN(done, 0.99), NULL);
    return sound_writer_write(renderer->writer, renderer->interleaved, count, error);
}

static bool run_until(Renderer *renderer, int64_t frame, Error *error)
{
    int64_t block = renderer->settings->block, *now = &renderer->report.frames;
    while (*now < frame) {
        size_t count = (size_t)MIN(frame - *now, block - *now % block);
        engine_process(renderer->engine, NULL, renderer->left + renderer->buffered,
                       renderer->right + renderer->buffered, count);
        renderer->buffered += count;
        *now += (int64_t)count;
        if (renderer->buffered >= WRITE_FRAMES && !flush(renderer, error))
            return false;
    }
    return true;
}

static int64_t frame_at(const Renderer *renderer, double seconds)
{
    return llround(seconds * renderer->settings->rate);
}

/* Returns whether the engine is silent. */
static bool read_status(Renderer *renderer)
{
    EngineStatus status;
    engine_status(renderer->engine, &status);
    RenderReport *report = &renderer->report;
    report->peak = fmaxf(report->peak, fmaxf(status.peak[0], status.peak[1]));
    report->limiting = fmaxf(report->limiting, status.limiting);
    return status.silent;
}

/* The time up to which the song's program changes give way to the sound that was asked for. */
static double chosen_until(const Renderer *renderer, Song *song)
{
    const SoundSetup *setup = &renderer->setup;
    bool is_instrument =
        *setup->instrument_model || (setup->has_model && model_has_notes(renderer->model));
    if (is_instrument && !setup->is_set[PARAM_PROGRAM_CHANGE])
        return INFINITY;
    return setup->has_preset ? song_first_note(song) : -1;
}

static bool play_events(Renderer *renderer, Song *song, double end, Error *error)
{
    double kept_until = chosen_until(renderer, song);
    song_rewind(song);
    for (SongEvent event; song_next(song, &event) && event.time <= end;) {
        if (!run_until(renderer, frame_at(renderer, event.time), error))
            return false;
        engine_midi(renderer->engine, 0, event.message);
        for (Notice notice; engine_poll(renderer->engine, &notice);)
            if (notice.kind == NOTICE_PROGRAM && event.time > kept_until &&
                !change_program(renderer, notice.number, error))
                return false;
    }
    return true;
}

/* Lifts the keys and pedals that the song left down, but not its bends or faders, and waits for
 * silence. */
static bool play_tail(Renderer *renderer, Error *error)
{
    static const uint8_t lifts[] = {CC_SUSTAIN, CC_SOSTENUTO, CC_NOTES_OFF};
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (int i = 0; i < COUNT(lifts); i++)
            engine_midi(renderer->engine, 0, (MidiMessage){MIDI_CONTROL | channel, lifts[i], 0});
    engine_set(renderer->engine, PARAM_DRONE, 0);
    int64_t *now = &renderer->report.frames,
            limit = *now + frame_at(renderer, LONGEST_TAIL_SECONDS);
    do {
        if (!run_until(renderer, *now + TAIL_STEP, error))
            return false;
    } while (!read_status(renderer) && *now < limit);
    return true;
}

static bool play(Renderer *renderer, Song *song, Error *error)
{
    double seconds = renderer->settings->seconds;
    double end = seconds > 0 || !song ? seconds : song_length(song);
    renderer->expected_frames = (double)frame_at(renderer, end) + 1;
    renderer->progress = progress_start("Rendering");
    setup_apply(&renderer->setup, renderer->engine);
    if (!song)
        engine_set(renderer->engine, PARAM_DRONE, 1);
    if ((song && !play_events(renderer, song, end, error)) ||
        !run_until(renderer, frame_at(renderer, end), error) ||
        (seconds <= 0 && !play_tail(renderer, error)) || !flush(renderer, error))
        return false;
    read_status(renderer);
    progress_update(&renderer->progress, 1, NULL);
    return sound_writer_finish(renderer->writer, error);
}

static void renderer_free(Renderer *renderer)
{
    sound_writer_free(renderer->writer);
    engine_free(renderer->engine);
    for (LoadedModel *loaded; (loaded = renderer->models); free(loaded)) {
        renderer->models = loaded->next;
        model_free(loaded->model);
    }
    free(renderer->presets);
    free(renderer);
}

bool song_render(Song *song, const SoundSetup *setup, const RenderSettings *settings,
                 RenderReport *report, Error *error)
{
    Renderer *renderer = NEW(Renderer, 1);
    renderer->settings = settings;
    renderer->setup = *setup;
    renderer->model = find_model(renderer, setup->model_path, error);
    if (renderer->model)
        renderer->writer = sound_writer_new(settings->output, settings->rate, 2, error);
    if (renderer->writer)
        renderer->engine = engine_new(settings->rate, renderer->model, (uint64_t)setup->seed);
    bool done = renderer->model && renderer->engine && play(renderer, song, error);
    *report = renderer->report;
    renderer_free(renderer);
    return done;
}
