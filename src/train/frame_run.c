#include "train/frame_run.h"

#include "base/log.h"
#include "train/calibrate.h"
#include "train/fit_state.h"
#include "train/picture.h"
#include "train/score.h"
#include "train/source/remarks.h"

enum {
    FEWEST_FRAMES = 64,
    SKETCH_TESTED_ONE_IN = 16,
    MOST_SKETCH_STEPS = 1500,      /* a handful of frames is learned by then */
    MOST_PITCHED_FRAMES = 400000,  /* 260 MB */
    MOST_SPECTRAL_FRAMES = 130000, /* 1.07 GB */
};

typedef struct {
    const TrainJob *job;
    Loop *loop;
    Corpus training, held_out;
    Fit *fit;
    Model *model;
} Run;

static bool judge_material(const Run *run, const ScanReport *report, double frame_seconds,
                           Error *error)
{
    const char *name = run->job->name;
    double usable = (double)report->taken * frame_seconds;
    int share = (int)(100 * report->taken / report->sounding);
    if (report->taken < FEWEST_FRAMES && report->sounding >= FEWEST_FRAMES)
        return fail(error,
                    "%s: only %.1f s has a clear pitch; add single notes, or use --kind spectral, "
                    "which suits chords, drums and noise",
                    name, usable);
    if (report->taken < FEWEST_FRAMES)
        return fail(error, "%s: too little sound (%.1f s); give at least 2 s, and better a minute",
                    name, usable);
    log_note("Heard %d file%s: %.0f s, of which %.0f s is usable", report->files,
             plural(report->files), (double)report->frames * frame_seconds, usable);
    if (share < 50)
        log_warning(
            "%s: only %d%% of the sound has a clear pitch; --kind spectral may suit it better",
            name, share);
    if (report->taken > run->training.limit)
        log_note("Keeping an even sample of %.0f s", run->training.limit * frame_seconds);
    return true;
}

static bool gather_frames(Run *run, const Model *settings, Error *error)
{
    const TrainJob *job = run->job;
    int limit = settings->kind == MODEL_PITCHED ? MOST_PITCHED_FRAMES : MOST_SPECTRAL_FRAMES;
    ScanReport report;
    run->training = corpus_start(settings, limit, (uint64_t)job->recipe.seed);
    run->held_out = corpus_start(settings, limit / 3, (uint64_t)job->recipe.seed);
    if (!scan_files(&job->sounds, job->name, settings, corpus_take, &run->training, &report, error))
        return false;
    if (job->visits) {
        for (int i = 0; i < run->training.count; i += SKETCH_TESTED_ONE_IN) {
            Frame frame = corpus_frame(&run->training, i);
            corpus_take(&run->held_out, &frame);
        }
        return true;
    }
    if (!judge_material(run, &report, (double)settings->hop / settings->rate, error))
        return false;
    if (job->validation_name)
        return scan_files(&job->validation, job->validation_name, settings, corpus_take,
                          &run->held_out, &report, error);
    if (!corpus_hold_out(&run->training, report.clips, &run->held_out))
        log_note("Too few clips to hold one out, so the last tenth of the sound is the test");
    return true;
}

static int choose_epochs(const TrainJob *job, int frames)
{
    if (job->epochs)
        return job->epochs;
    return job->visits ? MAX(MIN(job->visits / frames, MOST_SKETCH_STEPS), 1)
                       : recipe_epochs(&job->recipe, frames);
}

static bool start_fit(Run *run, Error *error)
{
    const TrainJob *job = run->job;
    Model *settings = model_new(job->recipe.kind);
    bool gathered = gather_frames(run, settings, error);
    model_free(settings);
    if (!gathered)
        return false;
    int epochs = choose_epochs(job, run->training.count);
    Fit *fit = run->fit = fit_new(&job->recipe, epochs, &run->training, &run->held_out);
    fit_state_identify(fit, &run->loop->checkpoint);
    if (!job->restart && !fit_state_resume(fit, &run->loop->checkpoint, error))
        return false;
    log_note("Training a %s model for %d epochs on %d frames, with %d held out",
             model_kind_names[job->recipe.kind], epochs, run->training.count,
             job->visits ? 0 : run->held_out.count);
    return true;
}

/* Returns whether it sounds at every setting. */
static bool make_model(Run *run)
{
    char recipe[sizeof run->model->recipe - 64];
    model_free(run->model);
    Model *model = run->model = fit_export(run->fit);
    recipe_describe(&run->job->recipe, recipe, sizeof recipe);
    snprintf(model->recipe, sizeof model->recipe, "octone train %s --epochs %d", recipe,
             run->fit->epochs);
    loop_label(run->loop, model);
    return calibrate(model, &run->training, true);
}

static void report(void *context)
{
    const Run *run = context;
    const Fit *fit = run->fit;
    Scorer *scorer = scorer_new(run->model);
    int count = MIN(run->held_out.count, CALIBRATION_FRAMES);
    for (int i = 0; i < count; i++) {
        Frame frame = corpus_frame(&run->held_out, i * run->held_out.count / count);
        scorer_take(scorer, &frame);
    }
    Scores scores = scorer_result(scorer);
    scorer_free(scorer);
    log_note("Kept epoch %d. On the %s sound: SC %.3f, log distance %.1f dB", fit->best_epoch + 1,
             run->job->visits ? "learned" : "held-out", scores.sc, scores.log_distance);
    if (!run->job->json)
        return;
    json_t *summary =
        json_pack("{si si si si sf sf sf}", "frames", run->training.count, "held_out_frames",
                  run->held_out.count, "epochs", fit->epochs, "best_epoch", fit->best_epoch + 1,
                  "sc", scores.sc, "log_distance_db", scores.log_distance, "epoch_seconds",
                  run->loop->step_seconds * fit->batches);
    loop_print_summary(summary);
}

static float step(void *run)
{
    return fit_step(((Run *)run)->fit);
}

static double progress(void *context, char *detail, size_t size, float loss)
{
    const Fit *fit = ((Run *)context)->fit;
    int length = snprintf(detail, size, "epoch %d/%d, loss %.3g", MIN(fit->epoch + 1, fit->epochs),
                          fit->epochs, loss);
    if (fit->epoch > 0)
        snprintf(detail + length, size - (size_t)length, ", held out %.3g",
                 fit->history[fit->epoch - 1].held_out);
    return fit_progress(fit);
}

static bool save_checkpoint(void *context, Error *error)
{
    Run *run = context;
    make_model(run);
    return fit_state_save(run->fit, &run->loop->checkpoint, run->model, error);
}

static const Model *finish(void *context)
{
    Run *run = context;
    if (!make_model(run))
        log_warning("%s: some knob settings are silent; train for longer, or without --paper",
                    run->job->output);
    return run->model;
}

static bool draw(void *context, const char *path, Error *error)
{
    const Run *run = context;
    return picture_write(path, run->model, run->fit, error);
}

bool train_frames(Loop *loop, Error *error)
{
    Run run = {.job = loop->job, .loop = loop};
    bool done =
        start_fit(&run, error) &&
        loop_run(loop, &(Learner){&run, step, progress, save_checkpoint, finish, report, draw},
                 error);
    model_free(run.model);
    fit_free(run.fit);
    corpus_clear(&run.training);
    corpus_clear(&run.held_out);
    return done;
}
