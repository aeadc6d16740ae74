#include <string.h>

#include "base/file.h"
#include "base/half.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"
#include "model/model.h"
#include "model/safetensors.h"

#define fail_invalid(source, error, ...) \
    (error_set(error, false, __VA_ARGS__), fail_model(error, (source)->path))

static bool check_format(const Safetensors *source, int *found, Error *error)
{
    const char *format = safetensors_text(source, "format");
    const char *version = safetensors_text(source, "format_version");
    double number;
    if (!format || strcmp(format, "octone") != 0)
        return safetensors_verify(source, error) &&
               fail(error, "%s: holds weights from another program; run 'octone convert' on it",
                    source->path);
    bool numeric = version && text_to_number(version, &number);
    if (numeric && number > MODEL_FORMAT_VERSION)
        return fail(error, "%s: model format %g is newer than this Octone's %d; update Octone",
                    source->path, number, MODEL_FORMAT_VERSION);
    if (!safetensors_verify(source, error))
        return false;
    *found = numeric && number >= 1 && number == floor(number) ? (int)number : 0;
    return *found || fail_invalid(source, error, "its format_version is missing or unknown");
}

/* This and the next two leave `value` alone when the key is absent. */
static bool read_number(const Safetensors *source, const char *key, float *value, Error *error)
{
    const char *text = safetensors_text(source, key);
    double number = *value;
    if (text && (!text_to_number(text, &number) || fabs(number) > 1e7))
        return fail_invalid(source, error, "%s is '%.40s', not a number in range", key, text);
    *value = (float)number;
    return true;
}

static bool read_integer(const Safetensors *source, const char *key, int *value, Error *error)
{
    float number = (float)*value;
    if (!read_number(source, key, &number, error))
        return false;
    *value = (int)number;
    return number == (float)*value ||
           fail_invalid(source, error, "%s is %g, not a whole number", key, number);
}

static int find_name(const char *const names[], const char *name)
{
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

static bool read_choice(const Safetensors *source, const char *key, const char *const names[],
                        int *value, Error *error)
{
    const char *text = safetensors_text(source, key);
    if (text)
        *value = find_name(names, text);
    return *value >= 0 ||
           fail_invalid(source, error, "%s is '%.40s', which is unknown", key, text ? text : "");
}

static void read_text(const Safetensors *source, const char *key, char *to, size_t size)
{
    const char *text = safetensors_text(source, key);
    text_copy_printable(to, size, text ? text : "");
}

static bool read_settings(const Safetensors *source, Model *model, Error *error)
{
    file_stem(source->path, model->name, sizeof model->name);
    read_text(source, "credit", model->credit, sizeof model->credit);
    read_text(source, "recipe", model->recipe, sizeof model->recipe);
    int kind = -1, side = SIDE_NONE, append = APPEND_NONE;
    if (!read_choice(source, "kind", model_kind_names, &kind, error) ||
        !read_choice(source, "side_input", model_side_names, &side, error) ||
        !read_choice(source, "append", model_append_names, &append, error))
        return false;
    model->kind = (ModelKind)kind;
    model->side = (SideInput)side;
    model->append = (Append)append;
    return read_integer(source, "rate", &model->rate, error) &&
           read_integer(source, "frame_size", &model->frame_size, error) &&
           read_integer(source, "hop", &model->hop, error) &&
           read_integer(source, "latents", &model->latents, error) &&
           read_number(source, "lowest_note", &model->lowest_note, error) &&
           read_number(source, "highest_note", &model->highest_note, error);
}

/* Reads a small described tensor of either type as packed floats. */
static bool read_floats(const Safetensors *source, Tensor tensor, int rows, int columns, void *to,
                        Error *error)
{
    if (tensor.rows != rows || tensor.columns != columns)
        return fail_invalid(source, error, "%s has the wrong shape", tensor.name);
    size_t count = (size_t)MAX(rows, 1) * (size_t)columns;
    uint16_t *halves = tensor.half ? NEW(uint16_t, count) : NULL;
    tensor.values = halves ? halves : to;
    bool read = safetensors_read(source, &tensor, error);
    for (size_t i = 0; halves && i < count; i++)
        ((float *)to)[i] = half_to_float(halves[i]);
    free(halves);
    return read;
}

/* "relu", or "leaky_relu:0.1". */
static bool read_activation(const Safetensors *source, char *word, Layer *layer, Error *error)
{
    const char *name = text_trim(strsep(&word, ":"));
    int activation = find_name(model_activation_names, name);
    double slope = 0;
    if (activation < 0)
        return fail_invalid(source, error, "the activation '%.40s' is unknown", name);
    if ((activation == ACTIVATION_LEAKY_RELU) != (word != NULL) ||
        (word && !text_to_number(word, &slope)))
        return fail_invalid(source, error, "only leaky_relu has a slope, as in leaky_relu:0.1");
    layer->activation = (Activation)activation;
    layer->slope = (float)slope;
    return true;
}

static bool read_layer(const Safetensors *source, const char *part, char *activation, Mlp *mlp,
                       Error *error)
{
    if (mlp->count == MLP_MAX_LAYERS)
        return fail_invalid(source, error, "the %s has over %d layers", part, MLP_MAX_LAYERS);
    Tensor weight = {0}, bias = {0};
    snprintf(weight.name, sizeof weight.name, "%s.%d.weight", part, mlp->count);
    snprintf(bias.name, sizeof bias.name, "%s.%d.bias", part, mlp->count);
    if (!safetensors_describe(source, &weight, error))
        return false;
    if (!weight.rows || MAX(weight.rows, weight.columns) > MLP_MAX_WIDTH)
        return fail_invalid(source, error, "%s is not a matrix of at most %d by %d", weight.name,
                            MLP_MAX_WIDTH, MLP_MAX_WIDTH);
    Layer *layer = mlp_add_layer(mlp, weight.rows, weight.columns, ACTIVATION_LINEAR, weight.half);
    weight.values = layer->weights;
    weight.stride = layer->stride;
    if (!read_activation(source, activation, layer, error) ||
        !safetensors_read(source, &weight, error))
        return false;
    return !safetensors_has(source, bias.name) ||
           (safetensors_describe(source, &bias, error) &&
            read_floats(source, bias, 0, layer->outputs, layer->bias, error));
}

static bool read_network(const Safetensors *source, const char *part, Mlp *mlp, Error *error)
{
    const char *activations = safetensors_text(source, part);
    if (!activations)
        return true;
    char *list = memory_copy_text(activations);
    bool read = true;
    for (char *rest = list; read && rest;)
        read = read_layer(source, part, strsep(&rest, ","), mlp, error);
    free(list);
    return read;
}

static bool read_curves(const Safetensors *source, Model *model, Error *error)
{
    Tensor curves = {.name = "knob_curves"};
    return !safetensors_has(source, curves.name) ||
           (safetensors_describe(source, &curves, error) &&
            read_floats(source, curves, (int)clamp(model->latents, 1, MODEL_MAX_LATENTS),
                        KNOB_CURVE_POINTS, model->curves, error));
}

static bool read_map(const Safetensors *source, Model *model, Error *error)
{
    Tensor map = {.name = "map"};
    if (!safetensors_has(source, map.name))
        return true;
    if (!safetensors_describe(source, &map, error))
        return false;
    model->map_count = (int)clamp(map.rows, 1, MODEL_MAX_MAP_POINTS);
    model->map = NEW(MapPoint, model->map_count);
    return read_floats(source, map, model->map_count, MAP_POINT_VALUES, model->map, error);
}

static bool read_instrument(json_t *entry, Instrument *instrument)
{
    const char *name, *family = "";
    int is_kit = 0;
    double pan = 0;
    *instrument = (Instrument){.program = -1, .highest_key = 127};
    if (json_unpack(entry, "{ss s?s s?i s?i s?i s?b s?F s?i}", "name", &name, "family", &family,
                    "program", &instrument->program, "lowest_key", &instrument->lowest_key,
                    "highest_key", &instrument->highest_key, "kit", &is_kit, "pan", &pan, "choke",
                    &instrument->choke) != 0)
        return false;
    instrument->is_kit = is_kit;
    instrument->pan = (float)fmax(fmin(pan, 1e6), -1e6);
    text_copy_printable(instrument->name, sizeof instrument->name, name);
    text_copy_printable(instrument->family, sizeof instrument->family, family);
    return true;
}

static bool read_places(const Safetensors *source, const char *prefix, Model *model, Error *error)
{
    Tensor places = {0};
    snprintf(places.name, sizeof places.name, "%sinstrument_latents", prefix);
    int width = (int)clamp(model->latents, 1, KNOBS);
    float *rows = NEW(float, (size_t)model->instrument_count *width);
    bool read = safetensors_describe(source, &places, error) &&
                read_floats(source, places, model->instrument_count, width, rows, error);
    for (int i = 0; read && i < model->instrument_count; i++)
        memcpy(model->instruments[i].latents, rows + i * width, (size_t)width * sizeof *rows);
    free(rows);
    return read;
}

static bool read_instruments(const Safetensors *source, const char *prefix, Model *model,
                             Error *error)
{
    char key[32];
    snprintf(key, sizeof key, "%sinstruments", prefix);
    const char *text = safetensors_text(source, key);
    if (!text)
        return true;
    json_t *list = json_loads(text, 0, NULL);
    size_t count = json_array_size(list);
    bool read = count > 0 && count <= MODEL_MAX_INSTRUMENTS;
    if (read) {
        model->instrument_count = (int)count;
        model->instruments = NEW(Instrument, count);
    }
    for (size_t i = 0; read && i < count; i++)
        read = read_instrument(json_array_get(list, i), &model->instruments[i]);
    json_decref(list);
    return read ? read_places(source, prefix, model, error)
                : fail_invalid(source, error, "%s is not a list of 1 to %d named entries", key,
                               MODEL_MAX_INSTRUMENTS);
}

static bool read_kit(const Safetensors *source, Model *model, Error *error)
{
    if (!safetensors_text(source, "kit.decoder"))
        return true;
    Model *kit = model->kit = model_new_notes();
    kit->lowest_note = kit->highest_note = MODEL_DRUM_NOTE;
    return read_network(source, "kit.decoder", &kit->decoder, error) &&
           read_network(source, "kit.traits", &kit->traits, error) &&
           read_instruments(source, "kit.", kit, error);
}

/* Version 1 ignored these keys, whatever they held. */
static bool read_version_2(const Safetensors *source, Model *model, Error *error)
{
    int synthesis = SYNTHESIS_PEAKS;
    if (!read_choice(source, "synthesis", model_synthesis_names, &synthesis, error))
        return false;
    model->synthesis = (Synthesis)synthesis;
    return read_network(source, "traits", &model->traits, error) &&
           read_network(source, "noise", &model->noise, error) &&
           read_instruments(source, "", model, error) && read_kit(source, model, error);
}

/* Closes the source. */
static Model *read_model(Safetensors *source, bool is_open, bool with_encoder, Error *error)
{
    int version;
    Model *model = model_new(MODEL_SPECTRAL);
    bool loaded = is_open && check_format(source, &version, error) &&
                  read_settings(source, model, error) &&
                  read_network(source, "decoder", &model->decoder, error) &&
                  (!with_encoder || read_network(source, "encoder", &model->encoder, error)) &&
                  read_curves(source, model, error) && read_map(source, model, error) &&
                  (version < 2 || read_version_2(source, model, error)) &&
                  model_check(model, source->path, error);
    safetensors_close(source);
    if (loaded)
        return model;
    model_free(model);
    return NULL;
}

Model *model_load(const char *path, bool with_encoder, Error *error)
{
    Safetensors source;
    return read_model(&source, safetensors_open(&source, path, error), with_encoder, error);
}

Model *model_read(const char *path, const void *bytes, size_t size, Error *error)
{
    Safetensors source;
    return read_model(&source, safetensors_open_bytes(&source, path, bytes, size, error), false,
                      error);
}
