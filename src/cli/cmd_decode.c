/* Lets a program that writes models compare the instrument's decoder with its own. */
#include <jansson.h>

#include "base/memory.h"
#include "base/random.h"
#include "cli/command.h"
#include "model/note.h"

extern const Command command_decode;

static json_t *array_of(const float *values, int count)
{
    json_t *array = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(array, json_real(values[i]));
    return array;
}

/* Both networks' own outputs, for a random velocity and moment. */
static void add_note(json_t *trial, const Model *model, float *inputs, float note, Random *random,
                     MlpScratch *scratch)
{
    float velocity = random_uniform(random);
    float seconds = note_knot_time((NOTE_KNOTS - 1) * random_uniform(random));
    note_inputs(model, note, velocity, seconds, inputs + model->latents);
    json_object_set_new(trial, "velocity", json_real(velocity));
    json_object_set_new(trial, "seconds", json_real(seconds));
    json_object_set_new(trial, "traits",
                        array_of(mlp_run(&model->traits, inputs, scratch), NOTE_TRAIT_VALUES));
    json_object_set_new(trial, "decoder",
                        array_of(mlp_run(&model->decoder, inputs, scratch), NOTE_FRAME_VALUES));
}

static json_t *trial(const Model *model, Random *random, MlpScratch *scratch)
{
    float latents[MODEL_MAX_LATENTS + MODEL_NOTE_INPUTS];
    for (int i = 0; i < model->latents; i++)
        latents[i] = lerp(model->curves[i][0], model->curves[i][KNOB_CURVE_POINTS - 1],
                          random_uniform(random));
    float note = roundf(lerp(model->lowest_note, model->highest_note, random_uniform(random)));
    const float *frame = model_decode_latents(model, latents, note, scratch);
    json_t *result =
        json_pack("{s:o,s:i,s:o}", "latents", array_of(latents, model->latents), "note", (int)note,
                  "frame", array_of(frame, model_frame_values(model)));
    if (model_has_notes(model))
        add_note(result, model, latents, note, random, scratch);
    return result;
}

static bool run(int argc, char **argv, Error *error)
{
    int count = 1, seed = 0;
    const Option options[] = {
        {"--count", "N", "how many frames", .integer = &count, .min = 1, .max = 1000},
        OPTION_SEED(&seed),
        {0},
    };
    Operands operands = {.least = 1, .most = 1};
    char path[PATH_MAX];
    if (!command_parse(&command_decode, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error) ||
        !paths_find(RESOURCE_MODEL, operands.items[0], path, error))
        return false;
    Model *model = model_load(path, false, error);
    if (!model)
        return false;
    Random random = {(uint64_t)seed};
    MlpScratch *scratch = NEW(MlpScratch, 1);
    json_t *trials = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(trials, trial(model, &random, scratch));
    command_print_json(trials);
    free(scratch);
    model_free(model);
    return true;
}

const Command command_decode = {"decode", "MODEL",
                                "Print a model's frames for random latents, as JSON", run};
