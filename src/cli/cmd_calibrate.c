#include "cli/command.h"

extern const Command command_calibrate;

static bool run(int argc, char **argv, Error *error)
{
    return command_hand_over("octone-train", command_calibrate.name, argc, argv, error);
}

const Command command_calibrate = {"calibrate", "MODEL [FILE_OR_FOLDER...] -o OUT.safetensors",
                                   "Fit a model's knobs to the range of some sounds", run};
