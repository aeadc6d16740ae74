#include <jansson.h>

#include "base/log.h"
#include "base/memory.h"
#include "cli/command.h"
#include "preset/preset.h"
#include "studio/sidebands.h"

extern const Command command_wavelets;

enum { MOST_INPUT_SECONDS = 120, MOST_SECONDS = 3600, LISTED_PARTIALS = 12 };
#define MOST_SAMPLES 0x1p28

typedef struct {
    const char *input, *output, *base, *saved;
    double seconds;
    int seed;
    bool json;
} Request;

static json_t *side_json(Sideband side)
{
    return json_pack("{s:f,s:f,s:f}", "gamma", side.gamma, "scale", side.scale, "correlation",
                     side.correlation);
}

static void print_json(const Sidebands *sidebands, double start, double seconds,
                       const float *values)
{
    json_t *partials = json_array();
    for (int k = 0; k < sidebands->count; k++) {
        const Partial *partial = &sidebands->partials[k];
        json_array_append_new(partials,
                              json_pack("{s:i,s:f,s:o,s:o}", "partial", k + 1, "sigma",
                                        partial->sigma, "left", side_json(partial->side[0]),
                                        "right", side_json(partial->side[1])));
    }
    command_print_json(json_pack("{s:f,s:f,s:f,s:i,s:f,s:f,s:o}", "hz", sidebands->hz, "start",
                                 start, "seconds", seconds, "levels", sidebands->levels, "shimmer",
                                 values[PARAM_SHIMMER], "shimmer_exponent",
                                 values[PARAM_SHIMMER_EXPONENT], "partials", partials));
}

static void print_table(const Sidebands *sidebands, double start, double seconds,
                        const float *values)
{
    printf("%.2f Hz, from %.2f s to %.2f s\n", sidebands->hz, start, start + seconds);
    printf("partial  sigma (dB)  left gamma  correlation  right gamma  correlation\n");
    for (int k = 0; k < MIN(sidebands->count, LISTED_PARTIALS); k++) {
        const Sideband *side = sidebands->partials[k].side;
        printf("%7d %11.1f %11.2f %12.2f %12.2f %12.2f\n", k + 1,
               gain_to_db((float)sidebands->partials[k].sigma), side[0].gamma, side[0].correlation,
               side[1].gamma, side[1].correlation);
    }
    printf("shimmer = %.3f\nshimmer_exponent = %.2f\n", values[PARAM_SHIMMER],
           values[PARAM_SHIMMER_EXPONENT]);
}

static void set_shimmer(Patch *patch, ShimmerFit fit)
{
    const Param *amount = &params[PARAM_SHIMMER], *exponent = &params[PARAM_SHIMMER_EXPONENT];
    patch->values[PARAM_SHIMMER] = clamp((float)fit.amount, amount->min, amount->max);
    patch->values[PARAM_SHIMMER_EXPONENT] =
        clamp((float)fit.exponent, exponent->min, exponent->max);
}

static bool save_preset(const Request *request, Preset *preset, Error *error)
{
    char path[PATH_MAX];
    if (!request->saved)
        return true;
    preset->program = preset_program_named(request->saved);
    if (!command_check_output(request->input, request->saved, error) ||
        !preset_save_as(preset, request->saved, path, error))
        return false;
    log_note("Saved %s", path);
    return true;
}

static bool study(const Request *request, const Tracks *sound, Preset *preset, SoundWriter *writer,
                  Error *error)
{
    SteadyNote note = steady_note_find(sound);
    double start = (double)note.start / sound->rate, seconds = (double)note.length / sound->rate;
    if (seconds * note.hz < SIDEBANDS_LEAST_PERIODS)
        return fail(error, "%s: holds no steady pitch for %d periods; record one long note",
                    request->input, SIDEBANDS_LEAST_PERIODS);
    Sidebands sidebands = sidebands_measure(sound, note);
    set_shimmer(&preset->patch, sidebands_as_shimmer(&sidebands));
    bool ok = save_preset(request, preset, error);
    if (ok && writer) {
        size_t length =
            request->seconds ? (size_t)llround(request->seconds * sound->rate) : sound->length;
        Tracks made =
            sidebands_play(&sidebands, sound->rate, length, (Random){(uint64_t)request->seed});
        ok = tracks_write(&made, writer, error);
        free(made.samples);
    }
    if (ok && (request->json || !log_is_quiet()))
        (request->json ? print_json : print_table)(&sidebands, start, seconds,
                                                   preset->patch.values);
    free(sidebands.partials);
    return ok;
}

static bool load_base(const char *name, Preset *preset, Error *error)
{
    preset_reset(preset);
    return !name || preset_open(name, preset, error);
}

static bool serve(const Request *request, Error *error)
{
    Sound sound;
    if (!sound_read(request->input, MOST_INPUT_SECONDS, &sound, error))
        return false;
    sound_mix_to_mono(&sound);
    Tracks mono = {sound.rate, 1, sound.frames, sound.samples};
    Preset *preset = NEW(Preset, 1);
    SoundWriter *writer = NULL;
    bool ok = load_base(request->base, preset, error);
    if (ok && request->output)
        ok = command_check_output(request->input, request->output, error) &&
             tracks_fit(&mono, request->seconds, MOST_SAMPLES, request->input, "lower --seconds",
                        error) &&
             (writer = sound_writer_new(request->output, mono.rate, 1, error));
    ok = ok && study(request, &mono, preset, writer, error);
    sound_writer_free(writer);
    free(preset);
    free(mono.samples);
    return ok;
}

static bool run(int argc, char **argv, Error *error)
{
    Request request = {0};
    const Option options[] = {
        {"--output", "FILE", "make a new note from the measurements", .letter = 'o',
         .text = &request.output},
        {"--seconds", "S", "its length (the recording's)", .number = &request.seconds, .min = 0.01,
         .max = MOST_SECONDS},
        {"--save-preset", "NAME_OR_FILE", "save the measurements as a preset's shimmer",
         .text = &request.saved},
        {"--preset", "NAME_OR_FILE", "the preset to add that shimmer to (init)",
         .text = &request.base},
        OPTION_SEED(&request.seed),
        OPTION_JSON(&request.json),
        {0},
    };
    Operands operands = {.least = 1, .most = 1};
    if (!command_parse(&command_wavelets, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    if (request.seconds && !request.output)
        return fail_usage(error, "--seconds is the length of a new note; name its file with -o");
    request.input = operands.items[0];
    return serve(&request, error);
}

const Command command_wavelets = {
    "wavelets", "NOTE.wav [-o OUT.wav]",
    "Measure a note's 1/f sidebands, and make a note or preset of them", run};
