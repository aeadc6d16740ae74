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
} Player;

static const Model *find_model(Player *player, const char *path, Error *error)
{
    for (LoadedModel *loaded = player->models; loaded; loaded = loaded->next)
        if (strcmp(loaded->path, path) == 0)
            return loaded->model;
    Model *model = model_load(path, false, error);
    if (!model)
        return NULL;
    LoadedModel *loaded = NEW(LoadedModel, 1);
    *loaded = (LoadedModel){player->models, .model = model};
    snprintf(loaded->path, sizeof loaded->path, "%s", path);
    player->models = loaded;
    return model;
}

static bool change_program(Player *player, int program, Error *error)
{
    if (!player->presets)
        player->presets = preset_list(&player->preset_count);
    const Preset *preset = preset_for_program(player->presets, player->preset_count, program);
    if (!preset)
        return true;
    if (!setup_choose_preset(&player->setup, preset, error))
        return false;
    const Model *model = find_model(player, player->setup.model_path, error);
    if (!model)
        return false;
    if (model != player->model)
        engine_set_model(player->engine, player->model = model);
    engine_set_patch(player->engine, &player->setup.preset.patch);
    return true;
}

static bool flush(Player *player, Error *error)
{
    size_t count = player->buffered;
    player->buffered = 0;
    for (size_t i = 0; i < count; i++) {
        player->interleaved[2 * i] = player->left[i];
        player->interleaved[2 * i + 1] = player->right[i];
    }
    double done = (double)player->report.frames / player->expected_frames;
    progress_update(&player->progress, MIN(done, 0.99), NULL);
    return sound_writer_write(player->writer, player->interleaved, count, error);
}

static bool run_until(Player *player, int64_t frame, Error *error)
{
    int64_t block = player->settings->block, *now = &player->report.frames;
    while (*now < frame) {
        size_t count = (size_t)MIN(frame - *now, block - *now % block);
        engine_process(player->engine, NULL, player->left + player->buffered,
                       player->right + player->buffered, count);
        player->buffered += count;
        *now += (int64_t)count;
        if (player->buffered >= WRITE_FRAMES && !flush(player, error))
            return false;
    }
    return true;
}

static int64_t frame_at(const Player *player, double seconds)
{
    return llround(seconds * player->settings->rate);
}

/* Returns whether the engine is silent. */
static bool read_status(Player *player)
{
    EngineStatus status;
    engine_status(player->engine, &status);
    RenderReport *report = &player->report;
    report->peak = fmaxf(report->peak, fmaxf(status.peak[0], status.peak[1]));
    report->limiting = fmaxf(report->limiting, status.limiting);
    return status.silent;
}

static bool play_events(Player *player, Song *song, double end, Error *error)
{
    double chosen_until = player->setup.has_preset ? song_first_note(song) : -1;
    song_rewind(song);
    for (SongEvent event; song_next(song, &event) && event.time <= end;) {
        if (!run_until(player, frame_at(player, event.time), error))
            return false;
        engine_midi(player->engine, 0, event.message);
        for (Notice notice; engine_poll(player->engine, &notice);)
            if (notice.kind == NOTICE_PROGRAM && event.time > chosen_until &&
                !change_program(player, notice.number, error))
                return false;
    }
    return true;
}

/* Lifts the keys and pedals that the song left down, but not its bends or faders, and waits for
 * silence. */
static bool play_tail(Player *player, Error *error)
{
    static const uint8_t lifts[] = {CC_SUSTAIN, CC_SOSTENUTO, CC_NOTES_OFF};
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        for (int i = 0; i < COUNT(lifts); i++)
            engine_midi(player->engine, 0, (MidiMessage){MIDI_CONTROL | channel, lifts[i], 0});
    engine_set(player->engine, PARAM_DRONE, 0);
    int64_t *now = &player->report.frames, limit = *now + frame_at(player, LONGEST_TAIL_SECONDS);
    do {
        if (!run_until(player, *now + TAIL_STEP, error))
            return false;
    } while (!read_status(player) && *now < limit);
    return true;
}

static bool play(Player *player, Song *song, Error *error)
{
    double seconds = player->settings->seconds;
    double end = seconds > 0 || !song ? seconds : song_length(song);
    player->expected_frames = (double)frame_at(player, end) + 1;
    player->progress = progress_start("Rendering");
    setup_apply(&player->setup, player->engine);
    if (!song)
        engine_set(player->engine, PARAM_DRONE, 1);
    if ((song && !play_events(player, song, end, error)) ||
        !run_until(player, frame_at(player, end), error) ||
        (seconds <= 0 && !play_tail(player, error)) || !flush(player, error))
        return false;
    read_status(player);
    progress_update(&player->progress, 1, NULL);
    return sound_writer_finish(player->writer, error);
}

static void player_free(Player *player)
{
    sound_writer_free(player->writer);
    engine_free(player->engine);
    for (LoadedModel *loaded; (loaded = player->models); free(loaded)) {
        player->models = loaded->next;
        model_free(loaded->model);
    }
    free(player->presets);
    free(player);
}

bool song_render(Song *song, const SoundSetup *setup, const RenderSettings *settings,
                 RenderReport *report, Error *error)
{
    Player *player = NEW(Player, 1);
    player->settings = settings;
    player->setup = *setup;
    player->model = find_model(player, setup->model_path, error);
    if (player->model)
        player->writer = sound_writer_new(settings->output, settings->rate, 2, error);
    if (player->writer)
        player->engine = engine_new(settings->rate, player->model, (uint64_t)setup->seed);
    bool done = player->engine && play(player, song, error);
    *report = player->report;
    player_free(player);
    return done;
}
