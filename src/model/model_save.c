#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "model/model.h"
#include "model/safetensors.h"

typedef struct {
    int count;
    Tensor items[12 * MLP_MAX_LAYERS + 4];
} Tensors;

static void set_text(json_t *metadata, const char *key, const char *text)
{
    char printable[sizeof((Model *)0)->recipe];
    text_copy_printable(printable, sizeof printable, text);
    json_object_set_new(metadata, key, json_string(printable));
}

/* In as few digits as give the same float back. */
static json_t *number_text(float number)
{
    char text[32];
    snprintf(text, sizeof text, "%g", number);
    return strtof(text, NULL) == number ? json_string(text) : json_sprintf("%.9g", number);
}

static void add_network(json_t *metadata, Tensors *tensors, const char *part, const Mlp *mlp)
{
    char activations[MLP_MAX_LAYERS * 32];
    int used = 0;
    for (int i = 0; i < mlp->count; i++) {
        const Layer *layer = &mlp->layers[i];
        used += sprintf(activations + used, "%s%s", i ? "," : "",
                        model_activation_names[layer->activation]);
        if (layer->activation == ACTIVATION_LEAKY_RELU) {
            json_t *slope = number_text(layer->slope);
            used += sprintf(activations + used, ":%s", json_string_value(slope));
            json_decref(slope);
        }
        Tensor *weight = &tensors->items[tensors->count++];
        Tensor *bias = &tensors->items[tensors->count++];
        *weight =
            (Tensor){"", layer->inputs, layer->outputs, layer->half, layer->weights, layer->stride};
        *bias = (Tensor){.columns = layer->outputs, .values = layer->bias};
        snprintf(weight->name, sizeof weight->name, "%s.%d.weight", part, i);
        snprintf(bias->name, sizeof bias->name, "%s.%d.bias", part, i);
    }
    if (mlp->count)
        set_text(metadata, part, activations);
}

static json_t *printable_string(const char *text)
{
    char printable[NAME_SIZE];
    text_copy_printable(printable, sizeof printable, text);
    return json_string(printable);
}

static json_t *describe_instrument(const Instrument *instrument, bool is_drum)
{
    json_t *entry =
        json_pack("{so so si si si}", "name", printable_string(instrument->name), "family",
                  printable_string(instrument->family), "program", instrument->program,
                  "lowest_key", instrument->lowest_key, "highest_key", instrument->highest_key);
    if (instrument->is_kit)
        json_object_set_new(entry, "kit", json_true());
    if (is_drum)
        json_object_update_new(
            entry, json_pack("{sf si}", "pan", instrument->pan, "choke", instrument->choke));
    return entry;
}

/* The names go into the metadata as JSON text, and the places into a tensor. */
static void add_instruments(json_t *metadata, Tensors *tensors, const Model *model, bool is_kit)
{
    json_t *list = json_array();
    for (int i = 0; i < model->instrument_count; i++)
        json_array_append_new(list, describe_instrument(&model->instruments[i], is_kit));
    char *text = json_dumps(list, JSON_COMPACT | JSON_REAL_PRECISION(9));
    json_object_set_new(metadata, is_kit ? "kit.instruments" : "instruments", json_string(text));
    free(text);
    json_decref(list);
    Tensor *places = &tensors->items[tensors->count++];
    *places = (Tensor){"", model->instrument_count, model->latents,
                       .values = model->instruments[0].latents, sizeof(Instrument) / sizeof(float)};
    snprintf(places->name, sizeof places->name, "%sinstrument_latents", is_kit ? "kit." : "");
}

static json_t *describe(const Model *model)
{
    json_t *metadata = json_object();
    set_text(metadata, "format", "octone");
    json_object_set_new(metadata, "format_version", number_text(model_format_version(model)));
    set_text(metadata, "kind", model_kind_names[model->kind]);
    json_object_set_new(metadata, "rate", number_text(model->rate));
    json_object_set_new(metadata, "frame_size", number_text(model->frame_size));
    json_object_set_new(metadata, "hop", number_text(model->hop));
    json_object_set_new(metadata, "latents", number_text(model->latents));
    set_text(metadata, "side_input", model_side_names[model->side]);
    set_text(metadata, "append", model_append_names[model->append]);
    json_object_set_new(metadata, "lowest_note", number_text(model->lowest_note));
    json_object_set_new(metadata, "highest_note", number_text(model->highest_note));
    if (model->synthesis != SYNTHESIS_PEAKS)
        set_text(metadata, "synthesis", model_synthesis_names[model->synthesis]);
    set_text(metadata, "credit", model->credit);
    set_text(metadata, "recipe", model->recipe);
    return metadata;
}

/* Float32 tensors go first, so that an odd number of float16 values misaligns none. */
static int compare_tensors(const void *first, const void *second)
{
    const Tensor *a = first, *b = second;
    return a->half != b->half ? a->half - b->half : strverscmp(a->name, b->name);
}

bool model_save(const Model *model, const char *path, Error *error)
{
    if (!model_check(model, path, error))
        return false;
    json_t *metadata = describe(model);
    Tensors tensors = {0};
    add_network(metadata, &tensors, "decoder", &model->decoder);
    add_network(metadata, &tensors, "encoder", &model->encoder);
    add_network(metadata, &tensors, "traits", &model->traits);
    add_network(metadata, &tensors, "noise", &model->noise);
    if (model->instrument_count)
        add_instruments(metadata, &tensors, model, false);
    if (model->kit) {
        add_network(metadata, &tensors, "kit.decoder", &model->kit->decoder);
        add_network(metadata, &tensors, "kit.traits", &model->kit->traits);
        add_instruments(metadata, &tensors, model->kit, true);
    }
    tensors.items[tensors.count++] = (Tensor){"knob_curves", model->latents, KNOB_CURVE_POINTS,
                                              .values = (void *)model->curves, KNOB_CURVE_POINTS};
    if (model->map_count)
        tensors.items[tensors.count++] = (Tensor){"map", model->map_count, MAP_POINT_VALUES,
                                                  .values = model->map, MAP_POINT_VALUES};
    qsort(tensors.items, (size_t)tensors.count, sizeof(Tensor), compare_tensors);
    bool saved = safetensors_write(path, metadata, tensors.items, tensors.count, error);
    json_decref(metadata);
    return saved;
}
