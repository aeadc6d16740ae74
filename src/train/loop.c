#include "train/loop.h"

#include <signal.h>
#include <string.h>
#include <strings.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/log.h"
#include "base/numbers.h"
#include "base/scratch.h"
#include "base/text.h"
#include "train/starters.h"

#define CHECKPOINT_SECONDS 3.0
#define CHECKPOINT_SHARE 0.04 /* of the time, at most */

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

bool loop_start(Loop *loop, const TrainJob *job, Error *error)
{
    const char *output = job->output;
    Draft draft;
    *loop = (Loop){.job = job};
    if (strcasecmp(file_extension(output), "safetensors") != 0)
        return fail_usage(error, "%s: not a model's name; end it with .safetensors", output);
    if (strlen(output) >= sizeof loop->stem)
        return fail_usage(error, "%.80s...: the path is too long; choose a shorter one", output);
    if (!draft_open(&draft, output, error))
        return false;
    draft_discard(&draft);
    snprintf(loop->stem, sizeof loop->stem, "%.*s", (int)(strrchr(output, '.') - output), output);
    snprintf(loop->demo, sizeof loop->demo, "%s-demo.wav", loop->stem);
    checkpoint_start(&loop->checkpoint, loop->stem);
    return true;
}

void loop_label(const Loop *loop, Model *model)
{
    text_copy_printable(model->credit, sizeof model->credit, loop->job->credit);
    file_stem(loop->job->output, model->name, sizeof model->name);
}

void loop_print_summary(json_t *summary)
{
    json_dumpf(summary, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(7));
    putchar('\n');
    json_decref(summary);
}

static bool learn(Loop *loop, const Learner *learner, Error *error)
{
    char detail[96];
    Progress progress = progress_start("Training");
    double start = learner->progress(learner->run, detail, sizeof detail, 0), done = start;
    double due = clock_now() + CHECKPOINT_SECONDS, steps = 0;
    if (start > 0)
        log_note("Resuming from %s, %.0f%% done", loop->checkpoint.state, 100 * start);
    for (float shown = 0; done < 1 && !interrupted;) {
        double before = clock_now();
        float loss = learner->step(learner->run);
        double now = clock_now();
        loop->step_seconds += (now - before - loop->step_seconds) / ++steps;
        if (!isfinite(loss))
            return fail(error, "%s: the training has diverged; lower --learning-rate",
                        loop->job->output);
        shown = lerp(shown, loss, (float)fmax(0.02, 1 / steps));
        done = learner->progress(learner->run, detail, sizeof detail, shown);
        progress_update(&progress, (done - start) / (1 - start), detail);
        if (now > due && done < 1 && !loop->job->skips_checkpoints) {
            if (!learner->save_checkpoint(learner->run, error))
                return false;
            due = now + fmax(CHECKPOINT_SECONDS, (clock_now() - now) / CHECKPOINT_SHARE);
        }
    }
    if (done < 1 && loop->job->skips_checkpoints)
        return fail(error, "%s: the training was stopped; start it again", loop->job->name);
    return done >= 1 ||
           (learner->save_checkpoint(learner->run, error) &&
            fail(error,
                 "stopped at %.0f%%; %s plays now, and the same command resumes the training",
                 100 * done, loop->checkpoint.model));
}

/* The model is safe by now, so a failure here is only a warning. */
static void write_companions(const Loop *loop, const Learner *learner, const Model *model)
{
    char picture[PATH_MAX], presets[PATH_MAX];
    Error error;
    snprintf(picture, sizeof picture, "%s-report.png", loop->stem);
    snprintf(presets, sizeof presets, "%s-presets", loop->stem);
    if (learner->draw(learner->run, picture, &error) &&
        starters_write_presets(presets, loop->job->output, model, &error) &&
        starters_write_demo(loop->demo, model, &error))
        log_note("Wrote %s, %s and %s/", picture, loop->demo, presets);
    else
        log_warning("%s", error.text);
}

static bool finish(const Loop *loop, const Learner *learner, Error *error)
{
    const Model *model = learner->finish(learner->run);
    if (!model_save(model, loop->job->output, error))
        return false;
    checkpoint_remove(&loop->checkpoint);
    learner->report(learner->run);
    if (!loop->job->bare)
        write_companions(loop, learner, model);
    if (!scratch_holds(loop->job->output))
        log_note("Play it: octone --model %s%s", loop->job->output,
                 loop->job->is_kit ? " --instrument drums" : "");
    return true;
}

bool loop_run(Loop *loop, const Learner *learner, Error *error)
{
    handle_signals(interrupt);
    bool done = learn(loop, learner, error) && finish(loop, learner, error);
    handle_signals(SIG_DFL);
    return done;
}
