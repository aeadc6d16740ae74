/* octone-train: the commands that need OpenBLAS. `octone` hands over to it. */
#include <cblas.h>
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "cli/command.h"
#include "kernel/denormals.h"
#include "train/calibrate.h"
#include "train/effect.h"
#include "train/fit.h"
#include "train/panel/panel_job.h"
#include "train/score.h"
#include "train/train.h"

extern const Command command_train, command_eval, command_calibrate;

enum { UNSET = -1, MOST_OPERANDS = 1 << 20 };

static void name_sounds(const Operands *operands, int first, char name[PATH_MAX])
{
    snprintf(name, PATH_MAX, "%s%s", operands->items[first],
             operands->count > first + 1 ? " and the rest" : "");
}

/* Takes the operands from `first` on, and gives them a name for messages. */
static bool list_sounds(const Operands *operands, int first, FileList *files, char name[PATH_MAX],
                        Error *error)
{
    name_sounds(operands, first, name);
    for (int i = first; i < operands->count; i++)
        if (!file_list_add(files, operands->items[i], error))
            return false;
    return true;
}

/* The recipe's options, whose defaults depend on the kind. */
typedef struct {
    int kind, append, loss, biases, batch, seed;
    bool paper;
    const char *widths;
    double log_weight, l2, leak, augment, rate;
} Choices;

#define CHOOSE(field) (recipe->field = choices->field == UNSET ? recipe->field : choices->field)

static bool make_recipe(const Choices *choices, Recipe *recipe, Error *error)
{
    bool spectral = choices->paper || choices->append > APPEND_NONE;
    if (spectral && choices->kind == MODEL_PITCHED)
        return fail_usage(error,
                          "--paper and --append are for spectral models; use --kind spectral");
    if (choices->paper && choices->log_weight > 0)
        return fail_usage(error,
                          "--log-weight: the paper's outputs can be 0; leave out one of them");
    spectral |= choices->kind == MODEL_SPECTRAL;
    *recipe = recipe_default(spectral ? MODEL_SPECTRAL : MODEL_PITCHED, choices->paper);
    recipe->seed = choices->seed;
    recipe->append = choices->append == UNSET ? recipe->append : (Append)choices->append;
    recipe->loss = choices->loss == UNSET ? recipe->loss : (LossKind)choices->loss;
    CHOOSE(biases);
    CHOOSE(batch);
    CHOOSE(log_weight);
    CHOOSE(l2);
    CHOOSE(leak);
    CHOOSE(augment);
    CHOOSE(rate);
    return !choices->widths || recipe_set_widths(recipe, choices->widths, error);
}

/* Whether any option was given that only an autoencoder has. */
static bool shapes_autoencoder(const Choices *choices)
{
    return choices->widths || choices->loss != UNSET || choices->biases != UNSET ||
           choices->log_weight != UNSET || choices->l2 != UNSET || choices->leak != UNSET ||
           choices->augment != UNSET;
}

static bool run_train(int argc, char **argv, Error *error)
{
    TrainJob job = {.credit = ""};
    Choices chosen = {UNSET, UNSET, UNSET, UNSET, UNSET, 0,    false,
                      NULL,  UNSET, UNSET, UNSET, UNSET, UNSET};
    int threads = 0, json_progress = 0;
    // clang-format off
    const Option options[] = {
        OPTION_OUTPUT(&job.output, "the model to write"),
        {"--kind", NULL, "single notes (the default), or any sound", .integer = &chosen.kind, .choices = model_kind_names},
        {"--static", NULL, "learn timbre alone, and not how notes unfold", .flag = &job.is_static},
        {"--gm", NULL, "learn a General MIDI SoundFont whole, with its balance and drums", .flag = &job.is_orchestra},
        {"--kit", NULL, "learn each file as one drum of a kit", .flag = &job.is_kit},
        {"--name", "NAME", "the instrument's, if there is one; else the source's", .text = &job.source.name},
        {"--programs", "N,N-N,...", "which presets of a SoundFont, from 0; else all", .text = &job.source.programs},
        {"--epochs", "N", "how long to train; 100 for whole notes, else by the sound's length", .integer = &job.epochs, .min = 1, .max = FIT_MAX_EPOCHS},
        {"--validation", "FOLDER", "test on this, rather than on a tenth of the clips", .text = &job.validation_name},
        {"--credit", "TEXT", "whose sounds these are, kept in the model", .text = &job.credit},
        {"--restart", NULL, "begin again, rather than resume from a checkpoint", .flag = &job.restart},
        {"--bare", NULL, "write no picture, presets or demo", .flag = &job.bare},
        {"--threads", "N", "1 for a pitched model, else every core", .integer = &threads, .min = 1, .max = 256},
        {"--paper", NULL, "start from the CANNe paper's network and recipe", .flag = &chosen.paper},
        {"--widths", "N,N,...", "hidden layers; this and the next seven imply --static", .text = &chosen.widths},
        {"--append", NULL, "what a spectral encoder gets besides the frame", .integer = &chosen.append, .choices = model_append_names},
        {"--loss", NULL, "spectral convergence, squared or absolute error", .integer = &chosen.loss, .choices = loss_names},
        {"--log-weight", "X", "add this much of the logarithmic error", .number = &chosen.log_weight, .max = 100},
        {"--l2", "X", "add this much of the weights' Euclidean norm", .number = &chosen.l2, .max = 100},
        {"--biases", NULL, "in every layer", .integer = &chosen.biases, .choices = (const char *const[]){"off", "on", NULL}},
        {"--leak", "X", "of the ReLUs at first; gone by half-way", .number = &chosen.leak, .max = 1},
        {"--augment", "DB", "equalise each frame at random by about this much", .number = &chosen.augment, .max = 12},
        {"--learning-rate", "X", "Adam's, at its highest", .number = &chosen.rate, .min = 1e-8, .max = 1},
        {"--batch", "N", "frames for each step (200)", .integer = &chosen.batch, .min = 8, .max = 4096},
        OPTION_SEED(&chosen.seed),
        OPTION_JSON(&job.json),
        {"--progress", NULL, "json prints every message as a line of JSON", .integer = &json_progress, .choices = (const char *const[]){"bar", "json", NULL}},
        {0},
    };
    // clang-format on
    Operands operands = {.least = 1, .most = MOST_OPERANDS};
    char name[PATH_MAX];
    if (!command_parse(&command_train, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error) ||
        !make_recipe(&chosen, &job.recipe, error))
        return false;
    log_set_json(json_progress);
    /* A pitched network's matrices are too small to be worth sharing out. */
    if (threads || job.recipe.kind == MODEL_PITCHED)
        openblas_set_num_threads(MAX(threads, 1));
    job.name = name;
    name_sounds(&operands, 0, name);
    job.is_static |= shapes_autoencoder(&chosen);
    if (job.is_orchestra && job.is_kit)
        return fail_usage(error, "--gm learns the font's own drums; leave out --kit");
    if ((job.is_orchestra || job.is_kit) &&
        (job.is_static || job.validation_name || job.recipe.kind != MODEL_PITCHED))
        return fail_usage(error,
                          "%s learns whole notes and tests itself; leave out --static, "
                          "--kind, --validation and the autoencoder's options",
                          job.is_kit ? "--kit" : "--gm");
    job.source.count = operands.count;
    job.source.paths = operands.items;
    bool done = train_run(&job, error);
    file_list_clear(&job.sounds);
    file_list_clear(&job.validation);
    return done;
}

static void print_scores(Scorer *scorer, const ScanReport *report, bool json)
{
    Scores scores = scorer_result(scorer);
    json_t *effects = json_array();
    if (!json)
        printf("frames                %lld of %lld with sound, in %d files\n"
               "spectral convergence  %.4f\npooled squared ratio  %.4f\n"
               "log distance          %.2f dB\nmean squared error    %.4g\n"
               "mean absolute error   %.4g\nknob effects (dB)    ",
               (long long)report->taken, (long long)report->sounding, report->files, scores.sc,
               scores.pooled, scores.log_distance, scores.mse, scores.mae);
    for (int knob = 0; knob < KNOBS; knob++) {
        float decibels = effect_of_knob(scorer->model, knob, &scorer->scratch).decibels;
        json_array_append_new(effects, json_real(decibels));
        if (!json)
            printf(" %.1f%s", decibels, knob == KNOBS - 1 ? "\n" : "");
    }
    json_t *result = json_pack(
        "{ss ss si sI sI sf sf sf sf sf so}", "model", scorer->model->name, "kind",
        model_kind_names[scorer->model->kind], "files", report->files, "frames",
        (json_int_t)report->taken, "sounding_frames", (json_int_t)report->sounding, "sc", scores.sc,
        "pooled_squared_ratio", scores.pooled, "log_distance_db", scores.log_distance, "mse",
        scores.mse, "mae", scores.mae, "knob_effects_db", effects);
    (json ? command_print_json : json_decref)(result);
}

static Model *load_model(const char *name_or_file, Error *error)
{
    char path[PATH_MAX];
    return paths_find(RESOURCE_MODEL, name_or_file, path, error) ? model_load(path, true, error)
                                                                 : NULL;
}

static bool run_eval(int argc, char **argv, Error *error)
{
    bool json = false;
    const Option options[] = {OPTION_JSON(&json), {0}};
    Operands operands = {.least = 2, .most = MOST_OPERANDS};
    if (!command_parse(&command_eval, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    Model *model = load_model(operands.items[0], error);
    if (!model)
        return false;
    FileList files = {0};
    Scorer *scorer = scorer_new(model);
    ScanReport report;
    char name[PATH_MAX];
    bool done = (model->encoder.count ||
                 fail(error,
                      "%s: the model has no encoder, so it can only be played; convert the "
                      "whole autoencoder",
                      operands.items[0])) &&
                list_sounds(&operands, 1, &files, name, error) &&
                scan_files(&files, name, model, scorer_take, scorer, &report, error);
    if (done)
        print_scores(scorer, &report, json);
    file_list_clear(&files);
    scorer_free(scorer);
    model_free(model);
    return done;
}

static bool hear_sounds(const Operands *operands, const Model *model, const char *output,
                        Corpus *corpus, Error *error)
{
    FileList files = {0};
    ScanReport report;
    char name[PATH_MAX];
    bool heard = list_sounds(operands, 1, &files, name, error);
    for (int i = 1; heard && i < operands->count; i++)
        heard = command_check_output(operands->items[i], output, error);
    if (heard && !model->encoder.count)
        log_warning("%s: the model has no encoder, so the sounds go unused", operands->items[0]);
    else if (heard)
        heard = scan_files(&files, name, model, corpus_take, corpus, &report, error);
    file_list_clear(&files);
    return heard;
}

static bool run_calibrate(int argc, char **argv, Error *error)
{
    const char *output = NULL;
    bool keep_order = false;
    int seed = 0;
    const Option options[] = {
        OPTION_OUTPUT(&output, "the model to write, which may be MODEL"),
        {"--keep-order", NULL, "do not put the strongest knob first", .flag = &keep_order},
        OPTION_SEED(&seed),
        {0}};
    Operands operands = {.least = 1, .most = MOST_OPERANDS};
    if (!command_parse(&command_calibrate, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    Model *model = load_model(operands.items[0], error);
    if (!model)
        return false;
    Corpus corpus = corpus_start(model, CALIBRATION_FRAMES, (uint64_t)seed);
    bool done = operands.count == 1 || hear_sounds(&operands, model, output, &corpus, error);
    if (done && !calibrate(model, &corpus, !keep_order))
        log_warning("%s: some knob settings are silent; calibrate with sounds like those that it "
                    "was trained on",
                    operands.items[0]);
    done = done && model_save(model, output, error);
    corpus_clear(&corpus);
    model_free(model);
    return done;
}

int main(int argc, char **argv)
{
    const Command *const commands[] = {&command_train, &command_eval, &command_calibrate};
    bool (*const runs[])(int, char **, Error *) = {run_train, run_eval, run_calibrate};
    denormals_flush();
    if (argc > 1 && strcmp(argv[1], "job") == 0)
        return command_run(&(Command){"job", .run = panel_job_run}, argc - 2, argv + 2);
    for (int i = 0; argc > 1 && i < COUNT(commands); i++) {
        Command command = *commands[i];
        command.run = runs[i];
        if (strcmp(argv[1], command.name) == 0)
            return command_run(&command, argc - 2, argv + 2);
    }
    log_warning("octone-train is part of octone; see octone train --help");
    return 2;
}
