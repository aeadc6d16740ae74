#include "train/notes/note_run.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "preset/orchestra.h"
#include "train/notes/kinship.h"
#include "train/notes/kit.h"
#include "train/notes/note_encoder.h"
#include "train/notes/note_fit.h"
#include "train/notes/orchestra.h"
#include "train/notes/study.h"
#include "train/notes/trial.h"
#include "train/source/remarks.h"

enum { STATE_TENSORS = 4 * NOTE_NETWORKS + 1, SHOWN_NOTES = 4 };

/* The encoder's effort, where 1 is enough for a few instruments. */
#define LEAST_ENCODER_EFFORT 0.4
#define ENCODER_INSTRUMENTS 12.0 /* for each further unit of it */

typedef struct {
    const TrainJob *job;
    Loop *loop;
    Model *library;
    const DrumPack *pack; /* if not NULL, the syllabus is its drums, and makes a kit */
    Syllabus syllabus, drums;
    Trial trial;
    NoteFit *fit, *drum_fit; /* the second is NULL without drums, and is trained last */
    Model *model;
} Run;

static void describe_lesson(const Lesson *lesson)
{
    const NoteLesson *middle = &lesson->notes[lesson->count / 2];
    log_note("%s %s, and takes %.2g s to stop once let go%s", lesson->instrument.name,
             lesson->sustains ? "sustains" : "dies away", exp2f(middle->traits.release),
             lesson->modes ? "; it has inharmonic partials" : "");
}

static void add_lesson(Run *run, const RecordedInstrument *recorded, int instruments)
{
    Syllabus *syllabus = &run->syllabus;
    Lesson *lesson = &syllabus->lessons[syllabus->count];
    *lesson = study_instrument(recorded);
    if (!lesson->count)
        return;
    describe_lesson(lesson);
    /* The trial's notes are shared out evenly among the instruments. */
    int most = (syllabus->count + 1) * TRIAL_MAX_NOTES / instruments - run->trial.count;
    if (most > 0 && !run->job->validation_name)
        trial_keep_out(&run->trial, recorded, syllabus->count, most, lesson);
    syllabus->count++;
}

static bool study_source(Run *run, Source *source, Error *error)
{
    int instruments = source_instruments(source);
    run->syllabus.lessons = NEW(Lesson, instruments);
    RecordedInstrument recorded, last = {0};
    bool read;
    while ((read = source_next(source, &recorded, error)) && recorded.count) {
        int before = run->syllabus.count;
        add_lesson(run, &recorded, instruments);
        /* If no instrument can spare a key, the last is compared with notes that it has heard. */
        bool is_wanted = run->syllabus.count > before && !run->trial.count;
        recorded_instrument_clear(is_wanted ? &last : &recorded);
        last = is_wanted ? recorded : last;
    }
    if (!run->trial.count && !run->job->validation_name)
        trial_add(&run->trial, &last, run->syllabus.count - 1, SHOWN_NOTES);
    recorded_instrument_clear(&last);
    return read &&
           (run->syllabus.count ||
            fail(error, "%s: no note has a tone; use --kind spectral, which suits drums and noise",
                 run->job->name));
}

/* Notes to test on belong to the instrument of the same name, or else to the first. */
static bool read_validation(Run *run, Error *error)
{
    const char *path = run->job->validation_name;
    SourceRequest request = {.count = 1, .paths = (char *const[]){(char *)path}};
    Source *source = source_open(&request, error);
    RecordedInstrument recorded;
    bool read =
        source &&
        (source_has_notes(source) ||
         fail(error, "%s: the sound does not divide into notes; give single notes, or add --static",
              path));
    while (read && (read = source_next(source, &recorded, error)) && recorded.count) {
        int index = run->syllabus.count - 1;
        while (index > 0 &&
               !text_same_name(run->syllabus.lessons[index].instrument.name, recorded.name))
            index--;
        trial_add(&run->trial, &recorded, index,
                  MAX(TRIAL_MAX_NOTES / source_instruments(source), 1));
        recorded_instrument_clear(&recorded);
    }
    run->trial.is_unheard = true;
    source_free(source);
    return read;
}

/* The epochs that are done, the steps since, and whether the trial is among the tensors. */
enum { EPOCH, STEP, HAS_TRIAL, POSITIONS };

static void list_state(const NoteFit *fit, const char *prefix, float position[POSITIONS],
                       Tensor tensors[STATE_TENSORS])
{
    static const char *const names[] = {"parameters", "trial", "means", "squares"};
    Tensor *next = tensors;
    *next = (Tensor){.columns = POSITIONS, .values = position};
    snprintf(next->name, sizeof next->name, "%sposition", prefix);
    next++;
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        const Adam *adam = &fit->optimisers[n];
        float *arrays[] = {fit->networks[n]->parameters, fit->trial[n], adam->means, adam->squares};
        for (int i = 0; i < COUNT(names); i++, next++) {
            *next = (Tensor){.columns = adam->size, .values = arrays[i]};
            snprintf(next->name, sizeof next->name, "%s%s.%s", prefix, n ? "traits" : "decoder",
                     names[i]);
        }
    }
}

static const char *read_fit(const Safetensors *source, const char *prefix, NoteFit *fit)
{
    float position[POSITIONS];
    Tensor tensors[STATE_TENSORS];
    list_state(fit, prefix, position, tensors);
    if (!checkpoint_read(source, tensors, STATE_TENSORS) || position[EPOCH] < 0 ||
        position[STEP] < 0)
        return "is damaged";
    float step = position[EPOCH] * (float)fit->epoch_steps + position[STEP];
    if (step > (float)fit->steps)
        return "is already past that many epochs";
    fit->step = (int)step;
    fit->has_trial = position[HAS_TRIAL] != 0;
    return NULL;
}

static const char *read_state(const Safetensors *source, void *context)
{
    Run *run = context;
    const char *fault = read_fit(source, "", run->fit);
    return fault || !run->drum_fit ? fault : read_fit(source, "kit.", run->drum_fit);
}

static void describe_recipe(const Run *run, char *text, size_t size)
{
    const NoteRecipe *recipe = &run->fit->recipe;
    snprintf(text, size, "octone train%s --learning-rate %g --batch %d --seed %d",
             run->job->is_orchestra ? " --gm"
             : run->pack            ? " --kit"
                                    : "",
             recipe->rate, recipe->batch, recipe->seed);
}

static bool open_library(Run *run, Error *error)
{
    char path[PATH_MAX];
    run->library = paths_shipped("models/" ORCHESTRA ".safetensors", path, error)
                       ? model_load(path, false, error)
                       : NULL;
    run->syllabus.library = run->library && run->pack ? run->library->kit : run->library;
    return run->library;
}

/* Gives the instruments their places, and makes the networks that will learn them. */
static NoteFit *new_fit(Syllabus *syllabus, const NoteRecipe *recipe)
{
    syllabus_survey(syllabus);
    if (!syllabus->library)
        syllabus_lay_out(syllabus);
    NoteFit *fit = note_fit_new(syllabus, recipe);
    if (syllabus->library)
        kinship_settle(syllabus, fit);
    return fit;
}

static bool start_fit(Run *run, Error *error)
{
    const TrainJob *job = run->job;
    Checkpoint *checkpoint = &run->loop->checkpoint;
    NoteRecipe recipe = {job->epochs ? job->epochs : NOTE_FIT_EPOCHS, job->recipe.batch,
                         job->recipe.seed, job->recipe.rate};
    bool has_library =
        run->pack || (!job->is_orchestra && run->syllabus.count <= MOST_FROM_LIBRARY);
    if (has_library && !open_library(run, error))
        return false;
    run->fit = new_fit(&run->syllabus, &recipe);
    run->drum_fit = run->drums.count ? new_fit(&run->drums, &recipe) : NULL;
    uint64_t hash = !job->validation_name;
    for (const Lesson *lesson = run->syllabus.lessons;
         lesson < run->syllabus.lessons + run->syllabus.count; lesson++)
        for (const NoteLesson *note = lesson->notes; note < lesson->notes + lesson->count; note++)
            hash = checkpoint_hash(hash + (uint64_t)(128 * note->key + note->velocity),
                                   (const float *)&note->traits, NOTE_TRAIT_VALUES);
    char text[128];
    describe_recipe(run, text, sizeof text);
    snprintf(checkpoint->identity, sizeof checkpoint->identity, "%s %016" PRIx64, text, hash);
    return job->restart || checkpoint_resume(checkpoint, read_state, run, error);
}

static float step(void *context)
{
    Run *run = context;
    return note_fit_step(run->fit->step < run->fit->steps || !run->drum_fit ? run->fit
                                                                            : run->drum_fit);
}

static double progress(void *context, char *detail, size_t size, float loss)
{
    const NoteFit *fit = ((Run *)context)->fit, *drums = ((Run *)context)->drum_fit;
    double done =
        (double)(fit->step + (drums ? drums->step : 0)) / (fit->steps + (drums ? drums->steps : 0));
    int length = snprintf(detail, size, "epoch %d/%d, error %.2f",
                          MIN((int)(done * fit->recipe.epochs) + 1, fit->recipe.epochs),
                          fit->recipe.epochs, loss);
    if (!isnan(fit->held_out))
        snprintf(detail + length, size - (size_t)length, ", held out %.2f", fit->held_out);
    return done;
}

static void add_own_kit(Run *run)
{
    char stem[NAME_SIZE];
    const char *name = run->job->source.name;
    file_stem(run->job->output, stem, sizeof stem);
    Model *kit = note_fit_export(run->fit, false);
    kit_fill_keys(kit, run->pack);
    kit_add(run->model, kit, name && *name ? name : stem);
}

static void make_model(Run *run)
{
    char recipe[128];
    model_free(run->model);
    Model *model = run->model = note_fit_export(run->fit, false);
    if (run->drum_fit)
        kit_add(model, note_fit_export(run->drum_fit, false), "Standard Kit");
    if (run->pack)
        add_own_kit(run);
    describe_recipe(run, recipe, sizeof recipe);
    snprintf(model->recipe, sizeof model->recipe, "%s --epochs %d", recipe,
             run->fit->recipe.epochs);
    loop_label(run->loop, model);
}

static bool save_checkpoint(void *context, Error *error)
{
    Run *run = context;
    const NoteFit *fits[] = {run->fit, run->drum_fit};
    float positions[COUNT(fits)][POSITIONS];
    Tensor tensors[COUNT(fits) * STATE_TENSORS];
    int count = run->drum_fit ? 2 : 1;
    for (int i = 0; i < count; i++) {
        div_t done = div(fits[i]->step, fits[i]->epoch_steps);
        memcpy(positions[i], (float[]){(float)done.quot, (float)done.rem, fits[i]->has_trial},
               sizeof *positions);
        list_state(fits[i], i ? "kit." : "", positions[i], tensors + i * STATE_TENSORS);
    }
    make_model(run);
    return checkpoint_save(&run->loop->checkpoint, tensors, count * STATE_TENSORS, run->model,
                           error);
}

static const Model *finish(void *context)
{
    Run *run = context;
    const NoteRecipe *recipe = &run->fit->recipe;
    make_model(run);
    note_encoder_fit(run->model, (uint64_t)recipe->seed,
                     fmin((double)recipe->epochs / NOTE_FIT_EPOCHS, 1) *
                         (LEAST_ENCODER_EFFORT + run->syllabus.count / ENCODER_INSTRUMENTS));
    return run->model;
}

static void print_summary(const Run *run, TrialScores scores)
{
    const NoteFit *fit = run->fit;
    int notes = syllabus_notes(&run->syllabus),
        unheard = run->trial.is_unheard ? run->trial.count : 0;
    loop_print_summary(json_pack(
        "{si si si si si si si sf sf so sf}", "instruments", run->syllabus.count, "notes", notes,
        "held_out_notes", unheard, "frames", notes * NOTE_KNOTS, "held_out_frames",
        unheard * NOTE_KNOTS, "epochs", fit->recipe.epochs, "best_epoch", fit->recipe.epochs, "sc",
        scores.convergence, "log_distance_db", scores.spectrum, "sampler_log_distance_db",
        isnan(scores.sampler_spectrum) ? json_null() : json_real(scores.sampler_spectrum),
        "epoch_seconds", run->loop->step_seconds * fit->epoch_steps));
}

static void report(void *context)
{
    Run *run = context;
    Model *tested = note_fit_export(run->fit, true);
    TrialScores scores = trial_play(&run->trial, tested);
    model_free(tested);
    int count = run->trial.count;
    char beside[64] = "";
    if (!isnan(scores.sampler_spectrum))
        snprintf(beside, sizeof beside, ", where a sampler is %.1f dB away",
                 scores.sampler_spectrum);
    if (run->trial.is_unheard)
        log_note("On %d note%s kept out, it came within %.1f dB of the recordings%s", count,
                 plural(count), scores.spectrum, beside);
    else
        log_note("Too few keys for any to be kept out; it came within %.1f dB of what it heard",
                 scores.spectrum);
    if (run->job->json)
        print_summary(run, scores);
}

static bool draw(void *context, const char *path, Error *error)
{
    const Run *run = context;
    return trial_draw(&run->trial, run->model, path, error);
}

/* Learns what has been studied, unless that has failed, and clears the run. */
static bool learn(Run *run, bool is_studied, Error *error)
{
    bool done =
        is_studied && (!run->job->validation_name || read_validation(run, error)) &&
        start_fit(run, error) &&
        loop_run(run->loop, &(Learner){run, step, progress, save_checkpoint, finish, report, draw},
                 error);
    model_free(run->model);
    note_fit_free(run->fit);
    note_fit_free(run->drum_fit);
    model_free(run->library);
    syllabus_clear(&run->drums);
    trial_clear(&run->trial);
    syllabus_clear(&run->syllabus);
    return done;
}

bool train_notes(Loop *loop, Source *source, Error *error)
{
    Run run = {.job = loop->job, .loop = loop};
    bool is_studied =
        source ? study_source(&run, source, error)
               : orchestra_study(&run.job->source, &run.syllabus, &run.drums, &run.trial, error);
    return learn(&run, is_studied, error);
}

bool train_kit(Loop *loop, DrumPack *pack, Error *error)
{
    Run run = {.job = loop->job, .loop = loop, .pack = pack};
    drum_pack_describe(pack);
    kit_study(pack, &run.syllabus, &run.trial);
    return learn(&run, true, error);
}
