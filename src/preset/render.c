#include "preset/render.h"

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "midi/song_survey.h"
#include "preset/program_table.h"

/* The tail is checked for silence every TAIL_STEP frames, so that its length is the same for any
 * block. */
enum { TAIL_STEP = 256, LONGEST_TAIL_SECONDS = 180, WRITE_FRAMES = 8192 };

typedef struct {
    const RenderSettings *settings;
    SoundSetup setup;
    Engine *engine;
    ModelList models;
    Program *first_program;
    ProgramTable *programs; /* or NULL if the song changes to none */
    double chosen_until;    /* the time up to which its program changes are ignored */

    SoundWriter *writer;
    RenderReport report;
    Progress progress;
    double expected_frames;
    size_t buffered;
    float left[WRITE_FRAMES + RENDER_MAX_BLOCK], right[WRITE_FRAMES + RENDER_MAX_BLOCK];
    float interleaved[2 * (WRITE_FRAMES + RENDER_MAX_BLOCK)];
} Renderer;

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

static bool names_a_sound(const SoundSetup *setup)
{
    bool named = setup->has_preset;
    for (int i = 0; i < setup->preset.parts.count; i++) {
        const PresetPart *part = &setup->preset.parts.items[i];
        named |= *part->preset || *part->model || *part->instrument;
    }
    return named;
}

/* The time up to which the song's program changes give way to the sound that was asked for. */
static double find_chosen_until(const Renderer *renderer, Song *song)
{
    const SoundSetup *setup = &renderer->setup;
    const Model *model = renderer->first_program->parts[0].model;
    bool is_instrument = setup->has_instrument || (setup->has_model && model_has_notes(model));
    if (setup->is_set[PARAM_PROGRAM_CHANGE] ? setup->values[PARAM_PROGRAM_CHANGE] == 0
                                            : is_instrument)
        return INFINITY;
    return names_a_sound(setup) ? song_first_note(song) : -1;
}

static bool is_program_change(SongEvent event)
{
    return midi_type(event.message) == MIDI_PROGRAM;
}

/* Loads just the sounds that the song can change to, and starts General MIDI if it should. */
static void load_programs(Renderer *renderer, Song *song, double end)
{
    SongSurvey survey = song ? song_survey(song) : (SongSurvey){0};
    bool is_asked = setup_wants_gm(&renderer->setup),
         may_enter = engine_obeys_gm_reset(renderer->engine);
    bool starts_gm = is_asked || (may_enter && survey.is_general_midi);
    WantedPrograms wanted = {.instruments = starts_gm || (may_enter && survey.has_reset)};
    bool any = wanted.instruments;
    renderer->chosen_until = song ? find_chosen_until(renderer, song) : 0;
    for (SongEvent event; song && !starts_gm && song_next(song, &event) && event.time <= end;) {
        if (is_program_change(event) && event.time > renderer->chosen_until) {
            any = wanted.programs[event.message.data1] = true;
            wanted.instruments |= survey.selects_instruments;
        }
    }
    if (any)
        renderer->programs = program_table_load(&renderer->setup, &wanted, &renderer->models);
    engine_set_programs(renderer->engine, renderer->programs);
    if (starts_gm)
        renderer->report.general_midi = engine_reset_gm(renderer->engine);
}

static bool play_events(Renderer *renderer, Song *song, double end, Error *error)
{
    song_rewind(song);
    for (SongEvent event; song_next(song, &event) && event.time <= end;) {
        if (is_program_change(event) && event.time <= renderer->chosen_until &&
            !engine_is_gm(renderer->engine))
            continue;
        if (!run_until(renderer, frame_at(renderer, event.time), error))
            return false;
        engine_play_event(renderer->engine, 0, &event);
        renderer->report.general_midi |= engine_is_gm(renderer->engine);
        for (Notice notice; engine_poll(renderer->engine, &notice);)
            if (notice.kind == NOTICE_PROGRAM && program_failure(notice.program))
                return fail(error, "%s", program_failure(notice.program));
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
    load_programs(renderer, song, end);
    if (setup_wants_gm(&renderer->setup) && !renderer->report.general_midi)
        return fail(error, "%s: this model cannot play General MIDI; install Octone again",
                    setup_gm_model(&renderer->setup));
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
    program_table_free(renderer->programs);
    free(renderer->first_program);
    model_list_clear(&renderer->models);
    free(renderer);
}

bool song_render(Song *song, const SoundSetup *setup, const RenderSettings *settings,
                 RenderReport *report, Error *error)
{
    Renderer *renderer = NEW(Renderer, 1);
    renderer->settings = settings;
    renderer->setup = *setup;
    Program *program = program_load(&renderer->setup.preset, &renderer->models, error);
    renderer->first_program = program;
    bool done = program &&
                (renderer->writer = sound_writer_new(settings->output, settings->rate, 2, error));
    if (done) {
        renderer->engine = setup_new_engine(&renderer->setup, program, settings->rate);
        done = play(renderer, song, error);
    }
    *report = renderer->report;
    renderer_free(renderer);
    return done;
}
