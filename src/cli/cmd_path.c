#include <jansson.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "cli/sound_options.h"
#include "preset/path_fit.h"
#include "preset/path_trace.h"

enum { LONGEST_RECORDING_SECONDS = 120 };
enum { LOOP_AUTO, LOOP_ALWAYS, LOOP_NEVER };

static const float RELEASE_SECONDS = 0.25f;

extern const Command command_path;

typedef struct {
    const char *input, *output;
    int loop;
    bool json;
} Request;

static bool trace_file(const char *input, const char *model_path, PathTrace *trace, Error *error)
{
    Sound sound = {0};
    Model *model = model_load(model_path, true, error);
    bool done = model && sound_read(input, LONGEST_RECORDING_SECONDS, &sound, error);
    if (done) {
        sound_mix_to_mono(&sound);
        sound_resample(&sound, model->rate);
        done = path_trace(&sound, input, model, trace, error);
    }
    free(sound.samples);
    model_free(model);
    return done;
}

/* The path stands in for the knobs, and without a --preset for the envelope too. */
static void fill_preset(SoundSetup *setup, const PathTrace *trace, const Request *request)
{
    Preset *preset = &setup->preset;
    FrameSpan note = path_find_note(trace->frames, trace->count), sustain;
    bool sustains = path_find_sustain(trace->frames, note, &sustain);
    bool loops = request->loop == LOOP_AUTO ? sustains : request->loop == LOOP_ALWAYS;
    path_fit(trace->frames, note, loops ? &sustain : NULL, &preset->patch.path);

    *preset->instrument = 0;
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++)
        if (!setup->is_set[id])
            preset->patch.values[id] = params[id].initial;
    if (!setup->has_preset && !setup->is_set[PARAM_RELEASE])
        preset->patch.values[PARAM_RELEASE] = RELEASE_SECONDS;
    char stem[NAME_SIZE];
    file_stem(request->input, stem, sizeof stem);
    snprintf(preset->description, sizeof preset->description, "Follows the recording %s", stem);
    snprintf(preset->category, sizeof preset->category, "recorded");
}

static void print_report(const char *file, const LatentPath *path, float hz, bool json)
{
    double seconds = path->points[path->count - 1].time;
    bool loops = path->loop_end > path->loop_start;
    if (json)
        command_print_json(
            json_pack("{si sf sf so?}", "points", path->count, "seconds", seconds, "hz", hz, "loop",
                      loops ? json_pack("[ff]", path->loop_start, path->loop_end) : NULL));
    else if (loops)
        log_note("%s: %d points, looping from %.2f to %.2f s", file, path->count, path->loop_start,
                 path->loop_end);
    else
        log_note("%s: %d points, dying away in %.2f s", file, path->count, seconds);
}

static bool make_preset(SoundSetup *setup, const Request *request, Error *error)
{
    PathTrace trace = {0};
    char file[PATH_MAX];
    bool done = command_check_output(request->input, request->output, error) &&
                trace_file(request->input, setup->model_path, &trace, error);
    if (done) {
        fill_preset(setup, &trace, request);
        setup->preset.program = preset_program_named(request->output);
        done = preset_save_as(&setup->preset, request->output, file, error);
    }
    if (done)
        print_report(file, &setup->preset.patch.path, trace.hz, request->json);
    free(trace.frames);
    return done;
}

static bool run(int argc, char **argv, Error *error)
{
    Request request = {0};
    const Option own[] = {
        {"--output", "NAME_OR_FILE", "the preset to write", .letter = 'o', .required = true,
         .text = &request.output},
        {"--loop", NULL, "whether held notes loop; auto loops a sound that sustains",
         .integer = &request.loop, .choices = (const char *[]){"auto", "always", "never", NULL}},
        OPTION_JSON(&request.json),
        {0},
    };
    Operands inputs = {.least = 1, .most = 1};
    SoundOptions *options = NEW(SoundOptions, 1);
    bool done = sound_options_parse(options, &command_path, own, argc, argv, &inputs, error);
    if (done) {
        request.input = inputs.items[0];
        done = make_preset(&options->setup, &request, error);
    }
    free(options);
    return done;
}

const Command command_path = {"path", "NOTE.wav -o PRESET",
                              "Make a preset whose notes follow a recorded one", run};
