/* One text as a controller map and as a configuration file. */
#include <stdint.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/text.h"
#include "cli/sound_options.h"
#include "preset/map_file.h"
#include "support/sound_limits.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    char *text = text_decode(data, size, "fuzz", &error);
    if (!text)
        return 0;
    SoundOptions *options = NEW(SoundOptions, 1);
    setup_reset(&options->setup);
    control_map_parse(text, "fuzz", &options->setup.map, &error);

    bool input;
    int number;
    double seconds;
    const Option table[] = {
        {"--preset", "NAME_OR_FILE", .text = &options->preset},
        {"--instrument", "NAME", .text = &options->instrument},
        {"--map", "NAME_OR_FILE", .text = &options->map},
        {"--scl", "FILE", .text = &options->scl},
        {"--kbm", "FILE", .text = &options->kbm},
        {"--set", "PARAMETER=VALUE", .repeated = &options->sets},
        {"--seconds", "S", .number = &seconds, .max = 10},
        {"--audio", .integer = &number, .choices = (const char *[]){"auto", "jack", NULL}},
        {"--input", .flag = &input},
        OPTION_SEED(&number),
        {0},
    };
    const Command command = {.name = "play"};
    if (config_parse(text, "folder/fuzz", options, &command, (const Option *[]){table, NULL},
                     &error))
        sound_check_limits(&options->setup.preset);
    free(options);
    free(text);
    return 0;
}
