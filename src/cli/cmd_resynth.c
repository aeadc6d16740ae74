#include <stdlib.h>

#include "base/numbers.h"
#include "cli/command.h"
#include "studio/autoencode.h"
#include "studio/rephase.h"
#include "studio/vocoder.h"

extern const Command command_resynth;

/* A frame is the next power of two above this, so 4096 samples at 44.1 and 48 kHz. Shorter ones
 * cannot part a low E's partials, and longer ones smear syllables. */
#define FRAME_SECONDS 0.06
/* Iterations keep every frame: 4 bytes a sample for each frame that covers it. */
#define MOST_REFINED_VALUES 0x1p28

enum { PLAIN_OVERLAP = 4, SHORTEST_FRAME = 256 };

typedef struct {
    const char *input, *output, *model_name;
    Model *model;
    VocoderSettings vocoder;
    Phasing phasing;
    int seed;
} Request;

static bool moves(const Request *request)
{
    return request->vocoder.stretch != 1 || request->vocoder.ratio != 1;
}

static bool check_size(const Tracks *sound, const void *context, Error *error)
{
    const Request *request = context;
    const Model *model = request->model;
    const VocoderSettings *vocoder = &request->vocoder;
    double seconds = (double)sound->length / sound->rate;
    double encoded = model ? seconds * model->rate / sound->rate : 0;
    double longest = fmax(seconds * fmax(vocoder->stretch, 1 / vocoder->ratio), encoded);
    double refined = fmax(seconds * vocoder->stretch, encoded);
    int overlap = moves(request) ? vocoder_overlap(*vocoder) : PLAIN_OVERLAP;
    return tracks_fit(sound, longest, TRACKS_MAX_SAMPLES, request->input,
                      "use a shorter part, or stretch it less", error) &&
           (!request->phasing.iterations ||
            tracks_fit(sound, refined, MOST_REFINED_VALUES / overlap, request->input,
                       "use a shorter part, or leave out --iterations", error));
}

static Model *load_model(const char *name, Error *error)
{
    char path[PATH_MAX];
    Model *model =
        paths_find(RESOURCE_MODEL, name, path, error) ? model_load(path, true, error) : NULL;
    if (model && !model->encoder.count) {
        error_set(error, false, "%s: has no encoder, so it can only play; choose another model",
                  path);
        model_free(model);
        return NULL;
    }
    return model;
}

static void transform(const Request *request, Tracks *sound)
{
    const Model *model = request->model;
    VocoderSettings vocoder = request->vocoder;
    if (model)
        autoencode(sound, model, request->phasing, (Random){(uint64_t)request->seed});
    if (!vocoder.size)
        vocoder.size = power_of_two_above(fmax(FRAME_SECONDS * sound->rate, SHORTEST_FRAME));
    if (moves(request))
        tracks_replace(sound, vocode(sound, vocoder, request->phasing));
    else if (!model)
        tracks_replace(sound, rephase(sound, vocoder.size, request->phasing));
}

static bool resynthesise(Request *request, Error *error)
{
    Tracks sound = {0};
    SoundWriter *writer = NULL;
    bool ok = command_check_output(request->input, request->output, error) &&
              (!request->model_name || (request->model = load_model(request->model_name, error))) &&
              tracks_read(request->input, check_size, request, &sound, error) &&
              (writer = sound_writer_new(request->output, sound.rate, sound.channels, error));
    if (ok) {
        transform(request, &sound);
        ok = tracks_write(&sound, writer, error);
    }
    sound_writer_free(writer);
    model_free(request->model);
    free(sound.samples);
    return ok;
}

static bool run(int argc, char **argv, Error *error)
{
    Request request = {.vocoder.stretch = 1};
    double semitones = 0;
    bool heap = false;
    const Option options[] = {
        OPTION_OUTPUT(&request.output, "the sound file; its extension names the format"),
        {"--stretch", "X", "make it X times as long", .number = &request.vocoder.stretch,
         .min = 0.25, .max = 100},
        {"--transpose", "SEMITONES", "move its pitch", .number = &semitones, .min = -24, .max = 24},
        {"--formants", NULL, "keep the formants in place while transposing",
         .flag = &request.vocoder.formants},
        {"--model", "NAME_OR_FILE", "pass it through this model's encoder and decoder",
         .text = &request.model_name},
        {"--look-ahead", NULL, "rebuild the phase with one frame of look-ahead",
         .flag = &request.phasing.look_ahead},
        {"--iterations", "N", "refine the phase this many times, starting from --look-ahead",
         .integer = &request.phasing.iterations, .max = 10000},
        {"--heap", NULL, "integrate with the textbook binary heap, which is slower", .flag = &heap},
        {"--frame", "N", "samples in a frame, a power of two (4096 at 44.1 and 48 kHz)",
         .integer = &request.vocoder.size, .min = SHORTEST_FRAME, .max = 65536},
        OPTION_SEED(&request.seed),
        {0},
    };
    Operands operands = {.least = 1, .most = 1};
    if (!command_parse(&command_resynth, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    int size = request.vocoder.size;
    if (size & (size - 1))
        return fail_usage(error, "--frame: %d is not a power of two; try %d", size,
                          power_of_two_above(size));
    request.input = operands.items[0];
    request.vocoder.ratio = exp2(semitones / 12);
    request.phasing.method = heap ? PHASE_HEAP : PHASE_SCAN;
    request.phasing.look_ahead |= request.phasing.iterations > 0;
    return resynthesise(&request, error);
}

const Command command_resynth = {"resynth", "IN.wav -o OUT.wav",
                                 "Rebuild a recording: stretched, transposed or through a model",
                                 run};
