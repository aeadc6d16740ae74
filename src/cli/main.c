#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/file.h"
#include "base/log.h"
#include "base/numbers.h"
#include "base/text.h"
#include "cli/command.h"
#include "preset/preset.h"

#define COMMAND(name) extern const Command command_##name;
#include "commands.def"
#undef COMMAND

static const Command *const commands[] = {
#define COMMAND(name) &command_##name,
#include "commands.def"
#undef COMMAND
};

enum { LIKELY_TYPO = 2 }; /* letters */

static void print_help(void)
{
    puts("Usage: octone [COMMAND] [OPTIONS]\n\n"
         "A real-time neural synthesizer. With no command, it plays.\n\nCommands:");
    for (int i = 0; i < COUNT(commands); i++)
        printf("  %-12s %s\n", commands[i]->name, commands[i]->summary);
    puts("\n'octone COMMAND --help' lists a command's options; --version prints the version.");
}

static int refuse(const Nearest *nearest)
{
    const char *word = nearest->typed;
    Preset preset;
    Error ignored;
    if (strncasecmp(file_extension(word), "mid", 3) == 0)
        log_warning("%s: no such command; for its sound, run: octone render FILE -o OUT.wav", word);
    else if (preset_open_name(word, &preset, &ignored))
        log_warning("%s: no such command; to play the preset, put --preset before it", word);
    else if (nearest->distance <= LIKELY_TYPO)
        log_warning("%s: no such command; did you mean '%s'? See octone --help", word,
                    nearest->best);
    else
        log_warning("%s: no such command; see octone --help", word);
    return 2;
}

int main(int argc, char **argv)
{
    if (argc > 2 && strcmp(argv[1], "help") == 0) {
        argv[1] = argv[2];
        argv[2] = "--help";
    }
    const char *first = argc > 1 ? argv[1] : "-";
    if (strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0 || strcmp(first, "help") == 0) {
        print_help();
        return 0;
    }
    int skipped = first[0] == '-' ? 1 : 2;
    Nearest nearest = {.typed = first[0] == '-' ? "play" : first};
    for (int i = 0; i < COUNT(commands); i++) {
        if (strcmp(commands[i]->name, nearest.typed) == 0)
            return command_run(commands[i], argc - skipped, argv + skipped);
        text_offer(&nearest, commands[i]->name);
    }
    return refuse(&nearest);
}
