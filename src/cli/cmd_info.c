#include <jansson.h>
#include <stdio.h>

#include "base/numbers.h"
#include "base/text.h"
#include "cli/command.h"
#include "model/model.h"

extern const Command command_info;

static long parameter_count(const Mlp *mlp)
{
    long count = 0;
    for (int i = 0; i < mlp->count; i++)
        count += (long)(mlp->layers[i].inputs + 1) * mlp->layers[i].outputs;
    return count;
}

static const char *precision(const Layer *layer)
{
    return layer->half ? "float16" : "float32";
}

static json_t *network_to_json(const Mlp *mlp)
{
    if (!mlp->count)
        return json_null();
    json_t *layers = json_array();
    for (const Layer *layer = mlp->layers; layer < mlp->layers + mlp->count; layer++) {
        json_t *item = json_pack(
            "{s:i,s:i,s:s,s:s}", "inputs", layer->inputs, "outputs", layer->outputs, "activation",
            model_activation_names[layer->activation], "weights", precision(layer));
        if (layer->activation == ACTIVATION_LEAKY_RELU)
            json_object_set_new(item, "slope", json_real(layer->slope));
        json_array_append_new(layers, item);
    }
    return json_pack("{s:I,s:o}", "parameters", (json_int_t)parameter_count(mlp), "layers", layers);
}

static json_t *knobs_to_json(const Model *model)
{
    json_t *knobs = json_array();
    for (int i = 0; i < MIN(model->latents, KNOBS); i++) {
        json_t *curve = json_array();
        for (int point = 0; point < KNOB_CURVE_POINTS; point++)
            json_array_append_new(curve, json_real(model->curves[i][point]));
        json_array_append_new(knobs, curve);
    }
    return knobs;
}

static json_t *model_to_json(const Model *model, const char *path)
{
    return json_pack(
        "{s:s,s:s,s:i,s:s,s:i,s:i,s:i,s:i,s:s,s:s,s:f,s:f,s:o,s:o,s:o,s:i,s:s,s:s,s:o,s:i}", "name",
        model->name, "path", path, "format_version", model_format_version(model), "kind",
        model_kind_names[model->kind], "rate", model->rate, "frame_size", model->frame_size, "hop",
        model->hop, "latents", model->latents, "side_input", model_side_names[model->side],
        "append", model_append_names[model->append], "lowest_note", (double)model->lowest_note,
        "highest_note", (double)model->highest_note, "decoder", network_to_json(&model->decoder),
        "encoder", network_to_json(&model->encoder), "knob_curves", knobs_to_json(model),
        "map_points", model->map_count, "credit", model->credit, "recipe", model->recipe, "traits",
        network_to_json(&model->traits), "instruments", model->instrument_count);
}

static void print_network(const char *part, const Mlp *mlp)
{
    if (!mlp->count) {
        printf("%-9s none, so it plays but cannot follow or resynthesize a sound\n", part);
        return;
    }
    printf("%-9s %d", part, mlp->layers[0].inputs);
    for (int i = 0; i < mlp->count; i++)
        printf("-%d", mlp->layers[i].outputs);
    printf(", %ld parameters, %s\n", parameter_count(mlp), precision(&mlp->layers[mlp->count - 1]));
}

static void print_model(const Model *model, const char *path)
{
    printf("name      %s\nfile      %s\n", model->name, path);
    printf("kind      %s%s, format %d\n", model_kind_names[model->kind],
           model_has_notes(model) ? ", with whole notes" : "", model_format_version(model));
    printf("analysis  %d Hz, frames of %d, hop %d\n", model->rate, model->frame_size, model->hop);
    printf("latents   %d, side input: %s\n", model->latents, model_side_names[model->side]);
    if (model->side == SIDE_PITCH)
        printf("notes     trained from %.0f to %.0f\n", model->lowest_note, model->highest_note);
    print_network("decoder", &model->decoder);
    if (model_has_notes(model))
        print_network("traits", &model->traits);
    print_network("encoder", &model->encoder);
    if (model->kit)
        printf("kit       %d drums, %ld parameters\n", model->kit->instrument_count,
               parameter_count(&model->kit->decoder) + parameter_count(&model->kit->traits));
    if (model->noise.count)
        print_network("noise", &model->noise);
    if (model->kind == MODEL_SPECTRAL)
        printf("synthesis %s\n", model_synthesis_names[model->synthesis]);
    for (int i = 0; i < MIN(model->latents, KNOBS); i++)
        printf("latent%d   from %.3g through %.3g to %.3g\n", i + 1, model->curves[i][0],
               model->curves[i][KNOB_CURVE_POINTS / 2], model->curves[i][KNOB_CURVE_POINTS - 1]);
    if (model->instrument_count)
        printf("plays     %s%s\n", model->instruments[0].name,
               model->instrument_count > 1 ? " and more; 'octone instruments' lists them" : "");
    if (model->credit[0])
        printf("credit    %s\n", model->credit);
    if (model->recipe[0])
        printf("recipe    %s\n", model->recipe);
}

static bool run(int argc, char **argv, Error *error)
{
    bool json = false;
    const Option options[] = {OPTION_JSON(&json), {0}};
    Operands operands = {.least = 1, .most = 1};
    char path[PATH_MAX], printable[PATH_MAX];
    if (!command_parse(&command_info, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error) ||
        !paths_find(RESOURCE_MODEL, operands.items[0], path, error))
        return false;
    Model *model = model_load(path, true, error);
    if (!model)
        return false;
    text_copy_printable(printable, sizeof printable, path);
    if (json)
        command_print_json(model_to_json(model, printable));
    else
        print_model(model, printable);
    model_free(model);
    return true;
}

const Command command_info = {"info", "MODEL", "Check a model and describe it", run};
