/* Parses the options of tools/convert and runs it. It calls this program back to check and
 * calibrate its result. */
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "cli/command.h"
#include "model/model.h"

/* Debian's own, which sees the python3-* packages whatever comes first on the path. */
#define PYTHON "/usr/bin/python3"

extern const Command command_convert;

enum { MOST_SETTINGS = 32 };

typedef struct {
    int count;
    char *words[MAX_WORDS + MOST_SETTINGS];
} Call;

static void add_setting(Call *call, const char *name, const char *value)
{
    char *word = NEW(char, strlen(name) + strlen(value) + 2);
    sprintf(word, "%s=%s", name, value);
    call->words[call->count++] = word;
}

/* As NAME=VALUE, where an empty value is an option that was not given. */
static void add_option(Call *call, const Option *option)
{
    const char *name = option->name + strlen("--");
    char number[16];
    if (option->repeated) {
        for (int i = 0; i < option->repeated->count; i++)
            add_setting(call, name, option->repeated->items[i]);
    } else if (option->flag) {
        add_setting(call, name, *option->flag ? "yes" : "");
    } else if (option->text) {
        add_setting(call, name, *option->text);
    } else if (option->choices) {
        add_setting(call, name, *option->integer < 0 ? "" : option->choices[*option->integer]);
    } else {
        snprintf(number, sizeof number, "%d", *option->integer);
        add_setting(call, name, number);
    }
}

/* Returns only on failure. */
static bool hand_over(const char *source, const Option *options, Error *error)
{
    enum { FIXED_WORDS = 3 };
    char folder[PATH_MAX], self[PATH_MAX];
    if (!paths_shipped("tools/convert", folder, error))
        return false;
    if (!realpath("/proc/self/exe", self))
        return fail_system(error, "/proc/self/exe", "read", errno);
    Call call = {FIXED_WORDS, {PYTHON, "-B", folder}};
    add_setting(&call, "program", self);
    add_setting(&call, "source", source);
    add_setting(&call, "quiet", log_is_quiet() ? "yes" : "");
    for (const Option *option = options; option->name; option++)
        add_option(&call, option);
    execv(PYTHON, call.words);
    while (call.count > FIXED_WORDS)
        free(call.words[--call.count]);
    return fail(error, "convert needs " PYTHON "; run: sudo apt install python3-numpy");
}

static bool run(int argc, char **argv, Error *error)
{
    const char *output = "", *encoder = "", *decoder = "", *activations = "", *bottleneck = "";
    const char *range = "", *credit = "";
    bool list = false, all_biases = false, json = false;
    int layout = -1, side = -1, kind = MODEL_SPECTRAL;
    int rate = 44100, frame_size = 0, hop = 0, seed = 0;
    Words audio = {0};
    const Option options[] = {
        {"--output", "FILE", "the model to write", 'o', .text = &output},
        {"--list", NULL, "only print the layers that the file holds", .flag = &list},
        {"--decoder", "NAME", "the decoder's first layer, or its layers' prefix", .text = &decoder},
        {"--encoder", "FILE", "an encoder that was saved apart", .text = &encoder},
        {"--activations", "LIST", "for bare tensors: HIDDEN,OUTPUT or one for each layer",
         .text = &activations},
        {"--bottleneck", "NAME", "for bare tensors: the encoder's last activation",
         .text = &bottleneck},
        {"--layout", NULL, "for bare tensors: the matrices' shape", .integer = &layout,
         .choices = (const char *[]){"in-out", "out-in", NULL}},
        {"--all-biases", NULL, "for a CANNe model trained with every bias", .flag = &all_biases},
        {"--side", NULL, "what follows the latents", .integer = &side, .choices = model_side_names},
        {"--kind", NULL, "what the decoder gives (spectral)", .integer = &kind,
         .choices = model_kind_names},
        {"--rate", "HZ", "the sample rate that it was trained at (44100)", .integer = &rate,
         .min = MODEL_MIN_RATE, .max = MODEL_MAX_RATE},
        {"--frame-size", "N", "its STFT's size (from its outputs)", .integer = &frame_size,
         .min = MODEL_MIN_FRAME_SIZE, .max = MODEL_MAX_FRAME_SIZE},
        {"--hop", "N", "its STFT's hop (a quarter frame)", .integer = &hop, .min = MODEL_MIN_HOP,
         .max = MODEL_MAX_FRAME_SIZE},
        {"--range", "LOW:HIGH", "the latents at the knobs' ends", .text = &range},
        {"--audio", "FILE_OR_FOLDER", "calibrate the knobs on it; repeatable", .repeated = &audio},
        {"--credit", "TEXT", "who made the weights, and from what", .text = &credit},
        OPTION_SEED(&seed),
        OPTION_JSON(&json),
        {0},
    };
    Operands operands = {.least = 1, .most = 1};
    if (!command_parse(&command_convert, (const Option *[]){options, NULL}, argc, argv, &operands,
                       error))
        return false;
    if (!*output && !list)
        return fail_usage(error, "--output is missing; use: octone convert %s",
                          command_convert.arguments);
    return command_check_output(operands.items[0], output, error) &&
           command_check_output(encoder, output, error) &&
           hand_over(operands.items[0], options, error);
}

const Command command_convert = {
    "convert", "WEIGHTS -o MODEL.safetensors",
    "Convert weights from TensorFlow 1, Keras, PyTorch, ONNX, .npz or safetensors", run};
