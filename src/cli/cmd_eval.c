#include "cli/command.h"

extern const Command command_eval;

static bool run(int argc, char **argv, Error *error)
{
    return command_hand_over("octone-train", command_eval.name, argc, argv, error);
}

const Command command_eval = {"eval", "MODEL FILE_OR_FOLDER...",
                              "Measure how well a model rebuilds sounds", run};
