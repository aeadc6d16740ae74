#include "train/panel/learn.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/scratch.h"
#include "preset/path_fit.h"
#include "preset/path_trace.h"
#include "train/frame_run.h"
#include "train/notes/note_run.h"
#include "train/order.h"
#include "train/panel/excerpt.h"
#include "train/panel/install.h"
#include "train/scan.h"

enum {
    /* Samples */
    FOLLOWED = 8 * NOTE_RATE,  /* a path has too few points to follow speech or drums for longer */
    SHORTEST_FILE = NOTE_RATE, /* a note that is shorter is padded with silence */
    /* Frames that the training visits, and how many at a step. They set its time. */
    TONE_VISITS = 250000,
    SPECTRAL_VISITS = 80000,
    SPECTRAL_BATCH = 48,
    FEWEST_TONE_FRAMES = 8,
};

/* Under a tenth of the weights of a full spectral model, which is plenty for a few seconds. */
#define SPECTRAL_WIDTHS "64,32,8,48,128"
#define SPECTRAL_RATE 3e-3      /* so small a network bears a high learning rate */
#define SPECTRAL_LOG_WEIGHT 0.3 /* keeps the quiet treble of speech and cymbals */
#define SPECTRAL_AUGMENT_DB 1.0 /* little, since the recording matters more than its variations */
/* A path's loudest moment plays at a held note's level, which leaves the rest this much too quiet.
 */
#define PATH_GAIN_DB 6.0f
#define PITCHED_SHARE 0.5 /* of the frames. Speech has about a third, and singing two thirds. */
/* A path loops back and forth. That suits a sound whose level stays within so many dB for nine
 * tenths of the time, but would play words and beats backwards. */
#define STEADY_DB 10.0f

/* Seconds */
#define TONE_ATTACK 0.02f
#define RELEASE 0.25f
#define LONGEST_HIT 1.0f /* a sound this short rings out, however briefly the key is tapped */
#define HIT_RELEASE 2.0f

static TrainJob job_for(const Learning *learning, ModelKind kind, char *const *source)
{
    return (TrainJob){.recipe = recipe_default(kind, false),
                      .epochs = learning->epochs,
                      .name = learning->upload,
                      .source = {.count = 1, .paths = source, .name = learning->name},
                      .output = learning->model,
                      .credit = "",
                      .restart = true,
                      .skips_checkpoints = true,
                      .bare = true};
}

typedef enum { LEARNED, NO_NOTES, FAILED } Outcome;

static Outcome learn_notes(const Learning *learning, char *path, Preset *preset, Error *error)
{
    TrainJob job = job_for(learning, MODEL_PITCHED, &path);
    Loop loop;
    Source *source = loop_start(&loop, &job, error) ? source_open(&job.source, error) : NULL;
    if (!source)
        return FAILED;
    Error cause = {0};
    bool learned = source_has_notes(source) && train_notes(&loop, source, &cause);
    source_free(source);
    if (learned)
        return preset_of_model(learning->model, learning->name, preset, error) ? LEARNED : FAILED;
    if (loop.step_seconds == 0)
        return NO_NOTES;
    *error = cause;
    return FAILED;
}

/* Unless the files are named as drums, they must sound like drums. */
static Outcome learn_kit(const Learning *learning, bool is_named, Preset *preset, Error *error)
{
    TrainJob job = job_for(learning, MODEL_PITCHED, &learning->upload);
    DrumPack *pack = drum_pack_read(&job.source, &(Error){0});
    Outcome outcome = NO_NOTES;
    if (pack && (is_named || drum_pack_is_one_shots(pack))) {
        Loop loop;
        bool learned = loop_start(&loop, &job, error) && train_kit(&loop, pack, error) &&
                       preset_of_model(learning->model, learning->name, preset, error);
        snprintf(preset->description, sizeof preset->description,
                 "It is a kit of %d drums, on the keys from B1 to A5", pack->count);
        outcome = learned ? LEARNED : FAILED;
    }
    drum_pack_free(pack);
    return outcome;
}

/* The trainer reads files. This one has no name that could state a key. */
static bool write_excerpt(const Sound *sound, char path[PATH_MAX], Error *error)
{
    char folder[PATH_MAX];
    if (!scratch_folder(folder, error))
        return false;
    snprintf(path, PATH_MAX, "%.*s/excerpt.wav", PATH_MAX - (int)sizeof "/excerpt.wav", folder);
    SoundWriter *writer = sound_writer_new(path, NOTE_RATE, 1, error);
    bool written =
        writer &&
        sound_writer_write(writer, sound->samples, MAX(sound->frames, SHORTEST_FILE), error) &&
        sound_writer_finish(writer, error);
    sound_writer_free(writer);
    return written;
}

static void pass_over(void *context, const Frame *frame)
{
    (void)context, (void)frame;
}

static bool has_pitch(char *path)
{
    Model *settings = model_new(MODEL_PITCHED);
    ScanReport report;
    scan_files(&(FileList){.count = 1, .paths = &path}, path, settings, pass_over, NULL, &report,
               &(Error){0});
    model_free(settings);
    return report.taken >= FEWEST_TONE_FRAMES &&
           (double)report.taken >= PITCHED_SHARE * (double)report.sounding;
}

static bool learn_frames(TrainJob *job, char *path, Error *error)
{
    Loop loop;
    job->sounds = (FileList){.count = 1, .paths = &path};
    bool learned = loop_start(&loop, job, error) && train_frames(&loop, error);
    job->sounds = (FileList){0};
    return learned;
}

static bool learn_tone(const Learning *learning, char *path, Preset *preset, Error *error)
{
    TrainJob job = job_for(learning, MODEL_PITCHED, NULL);
    job.visits = TONE_VISITS;
    snprintf(preset->description, sizeof preset->description,
             "It has no separate notes, so every key plays its tone, held steady");
    preset_set(preset, PARAM_ATTACK, TONE_ATTACK);
    preset_set(preset, PARAM_RELEASE, RELEASE);
    return learn_frames(&job, path, error);
}

static bool is_steady(const PathPoint *frames, FrameSpan span)
{
    int count = span.last - span.first + 1;
    float *levels = NEW(float, count);
    for (int i = 0; i < count; i++)
        levels[i] = frames[span.first + i].level;
    float range = quantile(levels, count, 0.95f) - quantile(levels, count, 0.05f);
    free(levels);
    return range < STEADY_DB;
}

static bool follow_sound(const Learning *learning, const Sound *sound, Preset *preset, Error *error)
{
    PathTrace trace = {0};
    Model *model = model_load(learning->model, true, error);
    bool traced = model && path_trace(sound, learning->upload, model, &trace, error);
    if (traced) {
        FrameSpan note = path_find_note(trace.frames, trace.count), sustain;
        bool is_hit = (float)sound->frames < LONGEST_HIT * NOTE_RATE;
        bool loops = !is_hit && path_find_sustain(trace.frames, note, &sustain) &&
                     is_steady(trace.frames, sustain);
        path_fit(trace.frames, note, loops ? &sustain : NULL, &preset->patch.path);
        preset_set(preset, PARAM_GAIN, PATH_GAIN_DB);
        preset_set(preset, PARAM_RELEASE, is_hit ? HIT_RELEASE : RELEASE);
    }
    free(trace.frames);
    model_free(model);
    return traced;
}

static bool learn_spectra(const Learning *learning, Excerpt *excerpt, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    TrainJob job = job_for(learning, MODEL_SPECTRAL, NULL);
    job.visits = SPECTRAL_VISITS;
    job.recipe.batch = SPECTRAL_BATCH;
    job.recipe.rate = SPECTRAL_RATE;
    job.recipe.log_weight = SPECTRAL_LOG_WEIGHT;
    job.recipe.augment = SPECTRAL_AUGMENT_DB;
    Sound followed = excerpt->sound;
    followed.frames = MIN(excerpt->first_frames, FOLLOWED);
    snprintf(preset->description, sizeof preset->description,
             "It has no single pitch, so middle C plays %s as recorded, and other keys higher or "
             "lower",
             excerpt->pieces > 1                       ? "its first sound"
             : followed.frames < excerpt->first_frames ? "its start"
                                                       : "it");
    return recipe_set_widths(&job.recipe, SPECTRAL_WIDTHS, error) &&
           write_excerpt(excerpt->pieces > 1 ? &excerpt->sound : &followed, path, error) &&
           learn_frames(&job, path, error) && follow_sound(learning, &followed, preset, error);
}

static bool learn_excerpt(const Learning *learning, Excerpt *excerpt, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    if (!write_excerpt(&excerpt->sound, path, error))
        return false;
    if (!has_pitch(path))
        return learn_spectra(learning, excerpt, preset, error);
    /* Alone, and with silence after it, a short sound may prove to be a note after all. */
    Outcome outcome = excerpt->sound.frames < SHORTEST_FILE
                          ? learn_notes(learning, path, preset, error)
                          : NO_NOTES;
    return outcome == NO_NOTES ? learn_tone(learning, path, preset, error) : outcome == LEARNED;
}

bool learn_upload(const Learning *learning, Preset *preset, Error *error)
{
    preset_reset(preset);
    /* Names come before notes, since kicks and toms have a pitch. */
    bool is_named = drum_pack_is_named(learning->upload);
    Outcome outcome = is_named ? NO_NOTES : learn_notes(learning, learning->upload, preset, error);
    if (outcome == NO_NOTES)
        outcome = learn_kit(learning, is_named, preset, error);
    if (outcome != NO_NOTES)
        return outcome == LEARNED;
    Excerpt excerpt;
    bool learned = excerpt_read(learning->upload, &excerpt, error) &&
                   learn_excerpt(learning, &excerpt, preset, error);
    free(excerpt.sound.samples);
    return learned;
}
