#include "train/notes/note_run.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/text.h"
#include "train/notes/note_encoder.h"
#include "train/notes/note_fit.h"
#include "train/notes/study.h"
#include "train/notes/trial.h"
#include "train/source/remarks.h"

enum { STATE_TENSORS = 4 * NOTE_NETWORKS + 1, SHOWN_NOTES = 4 };

typedef struct {
    const TrainJob *job;
    Loop *loop;
    Syllabus syllabus;
    Trial trial;
    NoteFit *fit;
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

static void list_state(const NoteFit *fit, float position[POSITIONS], Tensor tensors[STATE_TENSORS])
{
    static const char *const names[] = {"parameters", "trial", "means", "squares"};
    Tensor *next = tensors;
    *next++ = (Tensor){"position", .columns = POSITIONS, .values = position};
    for (int n = 0; n < NOTE_NETWORKS; n++) {
        const Adam *adam = &fit->optimisers[n];
        float *arrays[] = {fit->networks[n]->parameters, fit->trial[n], adam->means, adam->squares};
        for (int i = 0; i < COUNT(names); i++, next++) {
            *next = (Tensor){.columns = adam->size, .values = arrays[i]};
            snprintf(next->name, sizeof next->name, "%s.%s", n ? "traits" : "decoder", names[i]);
        }
    }
}

static const char *read_state(const Safetensors *source, void *context)
{
    NoteFit *fit = context;
    float position[POSITIONS];
    Tensor tensors[STATE_TENSORS];
    list_state(fit, position, tensors);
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

static void describe_recipe(const NoteRecipe *recipe, char *text, size_t size)
{
    snprintf(text, size, "octone train --learning-rate %g --batch %d --seed %d", recipe->rate,
             recipe->batch, recipe->seed);
}

static bool start_fit(Run *run, Error *error)
{
    const TrainJob *job = run->job;
    Checkpoint *checkpoint = &run->loop->checkpoint;
    NoteRecipe recipe = {job->epochs ? job->epochs : NOTE_FIT_EPOCHS, job->recipe.batch,
                         job->recipe.seed, job->recipe.rate};
    syllabus_arrange(&run->syllabus);
    run->fit = note_fit_new(&run->syllabus, &recipe);
    uint64_t hash = !job->validation_name;
    for (const Lesson *lesson = run->syllabus.lessons;
         lesson < run->syllabus.lessons + run->syllabus.count; lesson++)
        for (const NoteLesson *note = lesson->notes; note < lesson->notes + lesson->count; note++)
            hash = checkpoint_hash(hash + (uint64_t)(128 * note->key + note->velocity),
                                   (const float *)&note->traits, NOTE_TRAIT_VALUES);
    char text[128];
    describe_recipe(&recipe, text, sizeof text);
    snprintf(checkpoint->identity, sizeof checkpoint->identity, "%s %016" PRIx64, text, hash);
    return job->restart || checkpoint_resume(checkpoint, read_state, run->fit, error);
}

static float step(void *run)
{
    return note_fit_step(((Run *)run)->fit);
}

static double progress(void *context, char *detail, size_t size, float loss)
{
    const NoteFit *fit = ((Run *)context)->fit;
    snprintf(detail, size, "epoch %d/%d, error %.1f dB",
             MIN(fit->step / fit->epoch_steps + 1, fit->recipe.epochs), fit->recipe.epochs, loss);
    return (double)fit->step / fit->steps;
}

static void make_model(Run *run)
{
    char recipe[128];
    model_free(run->model);
    Model *model = run->model = note_fit_export(run->fit, false);
    describe_recipe(&run->fit->recipe, recipe, sizeof recipe);
    snprintf(model->recipe, sizeof model->recipe, "%s --epochs %d", recipe,
             run->fit->recipe.epochs);
    loop_label(run->loop, model);
}

static bool save_checkpoint(void *context, Error *error)
{
    Run *run = context;
    div_t done = div(run->fit->step, run->fit->epoch_steps);
    float position[] = {(float)done.quot, (float)done.rem, run->fit->has_trial};
    Tensor tensors[STATE_TENSORS];
    list_state(run->fit, position, tensors);
    make_model(run);
    return checkpoint_save(&run->loop->checkpoint, tensors, STATE_TENSORS, run->model, error);
}

static const Model *finish(void *context)
{
    Run *run = context;
    const NoteRecipe *recipe = &run->fit->recipe;
    make_model(run);
    note_encoder_fit(run->model, (uint64_t)recipe->seed,
                     fmin((double)recipe->epochs / NOTE_FIT_EPOCHS, 1));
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

bool train_notes(Loop *loop, Source *source, Error *error)
{
    Run run = {.job = loop->job, .loop = loop};
    bool done =
        study_source(&run, source, error) &&
        (!run.job->validation_name || read_validation(&run, error)) && start_fit(&run, error) &&
        loop_run(loop, &(Learner){&run, step, progress, save_checkpoint, finish, report, draw},
                 error);
    model_free(run.model);
    note_fit_free(run.fit);
    trial_clear(&run.trial);
    syllabus_clear(&run.syllabus);
    return done;
}
