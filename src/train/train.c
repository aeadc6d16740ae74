#include "train/train.h"

#include <jansson.h>
#include <signal.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/text.h"
#include "train/calibrate.h"
#include "train/checkpoint.h"
#include "train/picture.h"
#include "train/score.h"
#include "train/starters.h"

enum {
    FEWEST_FRAMES = 64,
    MOST_PITCHED_FRAMES = 400000,  /* 260 MB */
    MOST_SPECTRAL_FRAMES = 130000, /* 1.07 GB */
    LONGEST_SUFFIX = 64,
};

#define CHECKPOINT_SECONDS 3.0
#define CHECKPOINT_SHARE 0.04 /* of the time, at most */

typedef struct {
    TrainJob *job;
    char stem[PATH_MAX - LONGEST_SUFFIX], demo[PATH_MAX];
    Corpus training, held_out;
    Fit *fit;
    Checkpoint checkpoint;
    Model *model;
    double step_seconds, steps; /* spent in this process */
} Run;

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    interrupted = number;
}

static void handle_signals(void (*handler)(int))
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (int i = 0; i < COUNT(numbers); i++) {
        struct sigaction old, action = {.sa_handler = handler, .sa_flags = SA_RESTART};
        if (sigaction(numbers[i], NULL, &old) == 0 &&
            (numbers[i] != SIGHUP || old.sa_handler != SIG_IGN)) /* as under nohup */
            sigaction(numbers[i], &action, NULL);
    }
}

/* Finds out now, rather than after the training, whether the model can be written. */
static bool prepare_output(Run *run, Error *error)
{
    const char *output = run->job->output;
    Draft draft;
    if (strcasecmp(file_extension(output), "safetensors") != 0)
        return fail_usage(error, "%s: not a model's name; end it with .safetensors", output);
    if (strlen(output) >= sizeof run->stem)
        return fail_usage(error, "%.80s...: the path is too long; choose a shorter one", output);
    if (!draft_open(&draft, output, error))
        return false;
    draft_discard(&draft);
    snprintf(run->stem, sizeof run->stem, "%.*s", (int)(strrchr(output, '.') - output), output);
    snprintf(run->demo, sizeof run->demo, "%s-demo.wav", run->stem);
    file_list_remove(&run->job->sounds, run->demo);
    return true;
}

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
             report->files == 1 ? "" : "s", (double)report->frames * frame_seconds, usable);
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
    if (!scan_files(&job->sounds, job->name, settings, corpus_take, &run->training, &report,
                    error) ||
        !judge_material(run, &report, (double)settings->hop / settings->rate, error))
        return false;
    if (job->validation_name)
        return scan_files(&job->validation, job->validation_name, settings, corpus_take,
                          &run->held_out, &report, error);
    if (!corpus_hold_out(&run->training, report.clips, &run->held_out))
        log_note("Too few clips to hold one out, so the last tenth of the sound is the test");
    return true;
}

static bool start_fit(Run *run, Error *error)
{
    const TrainJob *job = run->job;
    Model *settings = model_new(job->recipe.kind);
    bool gathered = gather_frames(run, settings, error);
    model_free(settings);
    if (!gathered)
        return false;
    int epochs = job->epochs ? job->epochs : recipe_epochs(&job->recipe, run->training.count);
    Fit *fit = run->fit = fit_new(&job->recipe, epochs, &run->training, &run->held_out);
    checkpoint_start(&run->checkpoint, run->stem, fit);
    if (!job->restart && !checkpoint_resume(&run->checkpoint, fit, error))
        return false;
    if (fit_progress(fit) > 0)
        log_note("Resuming from %s, %.0f%% done", run->checkpoint.state, 100 * fit_progress(fit));
    log_note("Training a %s model for %d epochs on %d frames, with %d held out",
             model_kind_names[job->recipe.kind], epochs, run->training.count, run->held_out.count);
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
    text_copy_printable(model->credit, sizeof model->credit, run->job->credit);
    file_stem(run->job->output, model->name, sizeof model->name);
    return calibrate(model, &run->training, true);
}

static bool save_checkpoint(Run *run, Error *error)
{
    make_model(run);
    return checkpoint_save(&run->checkpoint, run->fit, run->model, error);
}

static void show_progress(Progress *progress, const Fit *fit, double start, float loss)
{
    char detail[96];
    int length = snprintf(detail, sizeof detail, "epoch %d/%d, loss %.3g",
                          MIN(fit->epoch + 1, fit->epochs), fit->epochs, loss);
    if (fit->epoch > 0)
        snprintf(detail + length, sizeof detail - (size_t)length, ", held out %.3g",
                 fit->history[fit->epoch - 1].held_out);
    progress_update(progress, (fit_progress(fit) - start) / (1 - start), detail);
}

static bool run_epochs(Run *run, Error *error)
{
    Fit *fit = run->fit;
    Progress progress = progress_start("Training");
    double start = fit_progress(fit), due = clock_now() + CHECKPOINT_SECONDS;
    for (float shown = 0; fit->epoch < fit->epochs && !interrupted; run->steps++) {
        double before = clock_now();
        float loss = fit_step(fit);
        double now = clock_now();
        run->step_seconds += now - before;
        if (!isfinite(loss))
            return fail(error, "%s: the training has diverged; lower --learning-rate",
                        run->job->output);
        shown = lerp(shown, loss, (float)fmax(0.02, 1 / (run->steps + 1)));
        show_progress(&progress, fit, start, shown);
        if (now > due && fit->epoch < fit->epochs) {
            if (!save_checkpoint(run, error))
                return false;
            due = now + fmax(CHECKPOINT_SECONDS, (clock_now() - now) / CHECKPOINT_SHARE);
        }
    }
    if (fit->epoch == fit->epochs)
        return true;
    return save_checkpoint(run, error) &&
           fail(error, "stopped at %.0f%%; %s plays now, and the same command resumes the training",
                100 * fit_progress(fit), run->checkpoint.model);
}

static void report(const Run *run)
{
    const Fit *fit = run->fit;
    Scorer *scorer = scorer_new(run->model);
    int count = MIN(run->held_out.count, CALIBRATION_FRAMES);
    for (int i = 0; i < count; i++) {
        Frame frame = corpus_frame(&run->held_out, i * run->held_out.count / count);
        scorer_take(scorer, &frame);
    }
    Scores scores = scorer_result(scorer);
    scorer_free(scorer);
    log_note("Kept epoch %d. On the held-out sound: SC %.3f, log distance %.1f dB",
             fit->best_epoch + 1, scores.sc, scores.log_distance);
    if (!run->job->json)
        return;
    json_t *summary =
        json_pack("{si si si si sf sf sf}", "frames", run->training.count, "held_out_frames",
                  run->held_out.count, "epochs", fit->epochs, "best_epoch", fit->best_epoch + 1,
                  "sc", scores.sc, "log_distance_db", scores.log_distance, "epoch_seconds",
                  run->step_seconds / fmax(run->steps, 1) * fit->batches);
    json_dumpf(summary, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(7));
    putchar('\n');
    json_decref(summary);
}

/* The model is safe by now, so a failure here is only a warning. */
static void write_companions(const Run *run)
{
    char picture[PATH_MAX], presets[PATH_MAX];
    Error error;
    snprintf(picture, sizeof picture, "%s-report.png", run->stem);
    snprintf(presets, sizeof presets, "%s-presets", run->stem);
    if (picture_write(picture, run->model, run->fit, &error) &&
        starters_write_presets(presets, run->job->output, run->model, &error) &&
        starters_write_demo(run->demo, run->model, &error))
        log_note("Wrote %s, %s and %s/", picture, run->demo, presets);
    else
        log_warning("%s", error.text);
}

static bool finish(Run *run, Error *error)
{
    if (!make_model(run))
        log_warning("%s: some knob settings are silent; train for longer, or without --paper",
                    run->job->output);
    if (!model_save(run->model, run->job->output, error))
        return false;
    checkpoint_remove(&run->checkpoint);
    report(run);
    if (!run->job->bare)
        write_companions(run);
    log_note("Play it: octone --model %s", run->job->output);
    return true;
}

bool train_run(TrainJob *job, Error *error)
{
    Run run = {.job = job};
    bool done = prepare_output(&run, error) && start_fit(&run, error);
    if (done) {
        handle_signals(interrupt);
        done = run_epochs(&run, error) && finish(&run, error);
        handle_signals(SIG_DFL);
    }
    model_free(run.model);
    fit_free(run.fit);
    corpus_clear(&run.training);
    corpus_clear(&run.held_out);
    return done;
}
