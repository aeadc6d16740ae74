#include "remote/web/messages.h"

#include <string.h>

#include "base/numbers.h"
#include "base/text.h"
#include "preset/map_file.h"
#include "runtime/runtime_parts.h"
#include "runtime/runtime_saved.h"

enum { PROTOCOL = 1, MAX_MAP_POINTS = 1024, SILENT_INPUT_SECONDS = 3 };

json_t *message_text(const char *raw)
{
    char printable[1024];
    text_copy_printable(printable, sizeof printable, raw);
    json_t *string = json_string(printable);
    return string ? string : json_string("?");
}

/* Coarse numbers are shorter, and change less often. */
static double rounded(double value, double steps)
{
    return isfinite(value) ? round(value * steps) / steps : 0;
}

static json_t *integers(const int *values, int count)
{
    json_t *array = json_array();
    for (int i = 0; i < count; i++)
        json_array_append_new(array, json_integer(values[i]));
    return array;
}

json_t *message_hello(void)
{
    return json_pack("{ss si ss so}", "type", "hello", "protocol", PROTOCOL, "version",
                     OCTONE_VERSION, "params", params_to_json());
}

static json_t *bindings(Runtime *runtime)
{
    MidiMap map;
    runtime_map(runtime, &map);
    json_t *array = json_array();
    for (int i = 0; i < map.count; i++) {
        char control[BINDING_TEXT_SIZE];
        binding_format(&map.bindings[i], control);
        json_array_append_new(
            array,
            json_pack("{ss ss}", "name", params[map.bindings[i].param].name, "control", control));
    }
    return array;
}

json_t *message_state(Runtime *runtime, const RuntimeStatus *status, const Undo *undo)
{
    char take[PATH_MAX];
    runtime_last_take(runtime, take);
    json_t *state = json_pack("{ss}", "type", "state");
    json_object_set_new(state, "device", message_text(status->device));
    json_object_set_new(state, "preset", message_text(status->preset));
    json_object_set_new(state, "morph", message_text(status->morph));
    json_object_set_new(state, "model", message_text(status->model));
    json_object_set_new(state, "undo", json_boolean(undo_can_move(undo, -1)));
    json_object_set_new(state, "redo", json_boolean(undo_can_move(undo, 1)));
    json_object_set_new(state, "learning",
                        message_text(status->learning < 0 ? "" : params[status->learning].name));
    json_object_set_new(state, "bindings", bindings(runtime));
    json_object_set_new(state, "input", json_boolean(status->input));
    json_object_set_new(state, "recording", json_boolean(status->recording));
    json_object_set_new(state, "song", json_boolean(status->song));
    json_object_set_new(state, "take", message_text(basename(take)));
    json_object_set_new(state, "edited", json_boolean(runtime_is_edited(runtime)));
    json_object_set_new(state, "rate", json_integer(status->rate));
    json_object_set_new(state, "block", json_integer(status->block));
    return state;
}

static json_t *latents(const float knobs[KNOBS], double steps)
{
    json_t *array = json_array();
    for (int i = 0; i < KNOBS; i++)
        json_array_append_new(array, json_real(rounded(knobs[i], steps)));
    return array;
}

static json_t *map_point(const MapPoint *point)
{
    return json_pack("{sf sf so}", "x", rounded(point->x, 1000), "y", rounded(point->y, 1000),
                     "latents", latents(point->knobs, 1000));
}

static json_t *instruments(const Model *model)
{
    json_t *array = json_array();
    for (int i = 0; i < model->instrument_count; i++) {
        const Instrument *instrument = &model->instruments[i];
        float knobs[KNOBS];
        model_instrument_knobs(model, instrument, knobs);
        json_array_append_new(
            array, json_pack("{so so so si si sb}", "name", message_text(instrument->name),
                             "family", message_text(instrument->family), "latents",
                             latents(knobs, 1e6), "lowest_key", instrument->lowest_key,
                             "highest_key", instrument->highest_key, "kit", instrument->is_kit));
    }
    return array;
}

static json_t *drums(const Model *model)
{
    json_t *array = json_array();
    for (int key = 0; key < MIDI_KEYS; key++) {
        const Instrument *drum = model_drum(model, key);
        if (drum)
            json_array_append_new(
                array, json_pack("{si so}", "key", key, "name", message_text(drum->name)));
    }
    return array;
}

json_t *message_model(const Model *model)
{
    json_t *map = json_array();
    int count = MIN(model->map_count, MAX_MAP_POINTS);
    for (int i = 0; i < count; i++)
        json_array_append_new(map, map_point(&model->map[(long long)i * model->map_count / count]));
    return json_pack("{ss so ss so so so so}", "type", "model", "name", message_text(model->name),
                     "kind", model->kind == MODEL_PITCHED ? "pitched" : "spectral", "credit",
                     message_text(model->credit), "map", map, "instruments", instruments(model),
                     "drums", drums(model));
}

static json_t *input_status(const InputStatus *input)
{
    return json_pack("{si sb sb sf sb sb sf}", "peak", pictures_level(input->peak), "clipped",
                     input->clipped, "open", input->open, "hz", rounded(input->hz, 10), "silent",
                     input->silent_seconds > SILENT_INPUT_SECONDS, "quiet", input->too_quiet,
                     "feedback", input_is_feeding_back(input) ? roundf(input->feedback) : 0.0);
}

json_t *message_meters(const RuntimeStatus *status)
{
    const EngineStatus *engine = &status->engine;
    json_t *keys = json_array();
    for (int key = 0; key < MIDI_KEYS; key++)
        if (engine->keys[key / 8] >> key % 8 & 1)
            json_array_append_new(keys, json_integer(key));
    json_t *parts = json_array();
    for (int part = 0; part < MAX_PARTS; part++)
        if (engine->parts >> part & 1)
            json_array_append_new(parts, json_integer(part + 1));
    return json_pack("{ss s[ii] sb sf sI si so si so so so*}", "type", "meters", "peak",
                     pictures_level(engine->peak[0]), pictures_level(engine->peak[1]), "limiting",
                     fabsf(engine->limiting) > 0.1f, "load", rounded(status->load, 100), "xruns",
                     (json_int_t)status->xruns, "voices", engine->voices, "keys", keys, "recorded",
                     (int)status->recorded_seconds, "latents", latents(engine->latents, 1000),
                     "parts", parts, "input",
                     status->input ? input_status(&engine->gesture.input) : NULL);
}

json_t *message_spectrum(const int levels[SPECTRUM_BANDS])
{
    return json_pack("{ss si si so}", "type", "spectrum", "low", SPECTRUM_LOW_HZ, "high",
                     SPECTRUM_HIGH_HZ, "levels", integers(levels, SPECTRUM_BANDS));
}

static json_t *effect(const FaderPicture *fader, int up)
{
    return json_pack("{ss so}", "word", fader->words[up] ? fader->words[up] : "", "towards",
                     message_text(fader->towards[up]));
}

json_t *message_shapes(const FaderPicture faders[KNOBS])
{
    json_t *knobs = json_array(), *effects = json_array();
    for (int knob = 0; knob < KNOBS; knob++) {
        json_t *steps = json_array();
        for (int step = 0; step < SHAPE_STEPS; step++)
            json_array_append_new(steps, integers(faders[knob].levels[step], SHAPE_BANDS));
        json_array_append_new(knobs, steps);
        json_array_append_new(effects, json_pack("{so so}", "down", effect(&faders[knob], 0), "up",
                                                 effect(&faders[knob], 1)));
    }
    return json_pack("{ss so so}", "type", "shapes", "levels", knobs, "effects", effects);
}

json_t *message_parts(Runtime *runtime, const RuntimeStatus *status)
{
    PartStatus parts[MAX_PARTS];
    json_t *array = json_array();
    for (int i = 0, count = runtime_parts(runtime, parts); i < count; i++) {
        const Placement *place = &parts[i].placement;
        json_array_append_new(array, json_pack("{so sf sf si si si si}", "sound",
                                               message_text(parts[i].sound), "level", place->level,
                                               "pan", place->pan, "channel", place->channel,
                                               "lowest_key", place->lowest_key, "highest_key",
                                               place->highest_key, "transpose", place->transpose));
    }
    return json_pack("{ss sb so}", "type", "parts", "general_midi", status->general_midi, "parts",
                     array);
}

/* Keeps the ends of its lines, which message_text would not. */
static json_t *lines(const char *raw)
{
    json_t *string = json_string(raw);
    return string ? string : message_text(raw);
}

json_t *message_devices(const DeviceReport *report)
{
    json_t *chosen = json_object(), *offers = json_array();
    for (Choice choice = 0; choice < CHOICE_COUNT; choice++)
        json_object_set_new(chosen, choice_names[choice], lines(report->values[choice]));
    for (const Offer *offer = report->offers; offer < report->offers + report->offer_count; offer++)
        json_array_append_new(
            offers, json_pack("{ss so sb}", "setting", choice_names[offer->choice], "name",
                              message_text(offer->name), "controller", offer->is_controller));
    return json_pack("{ss ss so so sb so sI}", "type", "devices", "system", report->system,
                     "chosen", chosen, "offers", offers, "trying", report->is_trying, "trouble",
                     message_text(report->trouble), "failures", (json_int_t)report->failures);
}

json_t *message_values(const float *values, const float *old)
{
    json_t *changed = json_object();
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!old || values[id] != old[id])
            json_object_set_new(changed, params[id].name, json_real(values[id]));
    if (json_object_size(changed))
        return json_pack("{ss so}", "type", "values", "values", changed);
    json_decref(changed);
    return NULL;
}

json_t *message_remark(const char *type, const char *line)
{
    return json_pack("{ss so}", "type", type, "text", message_text(line));
}

char *message_finish(json_t *message)
{
    char *dump = message ? json_dumps(message, JSON_COMPACT | JSON_REAL_PRECISION(7)) : NULL;
    json_decref(message);
    return dump;
}
