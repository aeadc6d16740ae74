#include "cli/command.h"

extern const Command command_train;

static bool run(int argc, char **argv, Error *error)
{
    return command_hand_over("octone-train", command_train.name, argc, argv, error);
}

const Command command_train = {
    "train", "SOURCE... -o MODEL.safetensors",
    "Train a model on recordings, folders, zips, SFZ files or SoundFonts", run};
