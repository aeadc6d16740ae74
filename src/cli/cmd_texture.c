#include <jansson.h>

#include "base/log.h"
#include "base/numbers.h"
#include "cli/command.h"
#include "studio/texture.h"

extern const Command command_texture;

#define LEAST_INPUT_SECONDS 0.1
#define MOST_INPUT_SAMPLES 0x1p25 /* in a channel */
#define DESCRIBED_SECONDS 20.0

enum { MOST_INPUT_SECONDS = 600, MOST_CHANNELS = 8, MOST_RATE = 192000 };
enum { PAPER_RATE = 48000, PAPER_SECONDS = 10 };

static const char *const method_names[] = {"moments", "scalogram", "scattering", NULL};
static const struct {
    int iterations, most_seconds;
} methods[] = {
    [TEXTURE_MOMENTS] = {60, 3600},
    [TEXTURE_SCALOGRAM] = {100, 1200},
    [TEXTURE_SCATTERING] = {50, 300},
};

typedef struct {
    const char *input, *output;
    TextureSettings settings;
    double seconds; /* 0 for the input's */
    bool json;
} Request;

static json_t *bands_json(const TextureReport *report)
{
    json_t *bands = json_array();
    for (int b = 0; b < report->band_count; b++)
        json_array_append_new(bands, json_pack("{s:f,s:f,s:f}", "hz", report->bands[b].hz,
                                               "first_cost", report->bands[b].first, "last_cost",
                                               report->bands[b].last));
    return bands;
}

/* Of the start of the first channel. */
static json_t *modulations_json(const Tracks *input, ScatteringSettings settings)
{
    int length = (int)fmin((double)input->length, DESCRIBED_SECONDS * input->rate);
    Modulations found = scattering_modulations(input->samples, length, input->rate, settings);
    json_t *rates = json_array();
    for (int r = 0; r < found.count; r++) {
        const double *energy = found.rates[r].energy;
        json_array_append_new(rates,
                              json_pack("{s:f,s:f,s:f,s:f}", "hz", found.rates[r].hz, "rising",
                                        energy[SLOPE_RISING], "falling", energy[SLOPE_FALLING],
                                        "level", energy[SLOPE_LEVEL]));
    }
    return rates;
}

static void tell(const Request *request, const Tracks *input, const TextureReport *report)
{
    const TextureSettings *settings = &request->settings;
    double left = report->first > 0 ? sqrt(report->last / report->first) : 0;
    if (!request->json) {
        log_note("%s: %d iterations left %.2g%% of the starting distance", request->output,
                 settings->iterations, 100 * left);
        return;
    }
    json_t *costs = json_array();
    for (int i = 0; i <= settings->iterations; i++)
        json_array_append_new(costs, json_real(report->costs[i]));
    json_t *result =
        json_pack("{s:s,s:i,s:f,s:o}", "method", method_names[settings->method], "iterations",
                  settings->iterations, "distance_left", left, "costs", costs);
    if (settings->method == TEXTURE_MOMENTS)
        json_object_set_new(result, "bands", bands_json(report));
    if (settings->method == TEXTURE_SCATTERING)
        json_object_set_new(result, "modulations", modulations_json(input, settings->scattering));
    command_print_json(result);
}

static double output_seconds(const Request *request, const Tracks *input)
{
    return request->seconds ? request->seconds : (double)input->length / input->rate;
}

static bool check_output(const Request *request, const Tracks *input, Error *error)
{
    const TextureSettings *settings = &request->settings;
    double seconds = output_seconds(request, input);
    int most = methods[settings->method].most_seconds;
    if (seconds > most) {
        error_set(
            error, request->seconds > 0,
            "%s: %.0f s of %s is over the limit of %d s; ask for fewer --seconds, and --loop them",
            request->input, ceil(seconds), method_names[settings->method], most);
        return false;
    }
    Tracks output = {settings->moments == MOMENTS_PAPER ? PAPER_RATE : input->rate,
                     .channels = input->channels};
    return tracks_fit(&output, seconds * (settings->keep ? settings->iterations + 1 : 1),
                      TRACKS_MAX_SAMPLES, request->input, "ask for fewer --seconds", error);
}

static bool check_size(const Tracks *input, const void *request, Error *error)
{
    const char *path = ((const Request *)request)->input;
    if (input->channels > MOST_CHANNELS)
        return fail(error, "%s: has %d channels, over the limit of %d; mix it down", path,
                    input->channels, MOST_CHANNELS);
    if (input->rate > MOST_RATE)
        return fail(error, "%s: its rate of %d Hz is over the limit of %d Hz; resample it", path,
                    input->rate, MOST_RATE);
    double most = fmin(MOST_INPUT_SAMPLES, (double)MOST_INPUT_SECONDS * input->rate);
    return tracks_fit(input, (double)input->length / input->rate, most * input->channels, path,
                      "cut it shorter", error) &&
           check_output(request, input, error);
}

/* Settles the rate and the length. */
static bool prepare(Request *request, Tracks *input, Error *error)
{
    double seconds = (double)input->length / input->rate;
    if (seconds < LEAST_INPUT_SECONDS)
        return fail(error, "%s: %.3f s is too short to have a texture; give at least %g s",
                    request->input, seconds, LEAST_INPUT_SECONDS);
    if (request->settings.moments == MOMENTS_PAPER)
        tracks_set_rate(input, PAPER_RATE);
    request->settings.length = (size_t)llround(output_seconds(request, input) * input->rate);
    return true;
}

static bool serve(Request *request, Error *error)
{
    Tracks input = {0};
    SoundWriter *writer = NULL;
    bool ok = command_check_output(request->input, request->output, error) &&
              tracks_read(request->input, check_size, request, &input, error) &&
              prepare(request, &input, error) &&
              (writer = sound_writer_new(request->output, input.rate, input.channels, error));
    if (ok) {
        TextureReport report;
        Tracks output = texture_make(&input, &request->settings, &report);
        ok = tracks_write(&output, writer, error);
        if (ok)
            tell(request, &input, &report);
        free(output.samples);
        free(report.costs);
    }
    sound_writer_free(writer);
    free(input.samples);
    return ok;
}

static bool run(int argc, char **argv, Error *error)
{
    Request request = {.settings = {.scattering = {12, 0.188}, .iterations = -1}};
    TextureSettings *settings = &request.settings;
    int method = TEXTURE_MOMENTS, seed = 0;
    bool paper = false;
    const Option options[] = {
        OPTION_OUTPUT(&request.output, "the sound file; its extension names the format"),
        {"--method", NULL, "what to match (moments)", .integer = &method, .choices = method_names},
        {"--seconds", "S", "length (the input's)", .number = &request.seconds, .min = 0.01,
         .max = methods[TEXTURE_MOMENTS].most_seconds},
        {"--loop", NULL, "make the end lead into the start", .flag = &settings->loop},
        {"--iterations", "N", "steps of descent (60, 100 or 50, by method); 0 gives the noise",
         .integer = &settings->iterations, .max = 10000},
        {"--keep-iterations", NULL, "write the noise and every iteration, one after the other",
         .flag = &settings->keep},
        {"--q", "N", "wavelets to the octave, for scalogram and scattering (12)",
         .integer = &settings->scattering.q, .min = 1, .max = 48},
        {"--t", "SECONDS", "the time over which scattering averages (0.188)",
         .number = &settings->scattering.seconds, .min = 0.01, .max = 4},
        {"--paper", NULL, "three bands' third moments on 10 s of white noise at 48 kHz",
         .flag = &paper},
        OPTION_SEED(&seed),
        OPTION_JSON(&request.json),
        {0},
    };
    Operands operands = {.least = 1, .most = 1};
    if (!command_parse(&command_texture, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    if (paper && method != TEXTURE_MOMENTS)
        return fail_usage(error, "--paper is an experiment on moments; leave out --method");
    request.input = operands.items[0];
    settings->method = (TextureMethod)method;
    settings->moments = paper ? MOMENTS_PAPER : MOMENTS_AUDITORY;
    settings->seed = (uint64_t)seed;
    if (settings->iterations < 0)
        settings->iterations = methods[method].iterations;
    if (paper && !request.seconds)
        request.seconds = PAPER_SECONDS;
    return serve(&request, error);
}

const Command command_texture = {"texture", "IN.wav -o OUT.wav",
                                 "Make new sound of any length with a recording's texture", run};
