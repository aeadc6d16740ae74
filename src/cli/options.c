/* Parses options and prints their help. */
#include "cli/command.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "base/text.h"

enum { HELP_COLUMN = 28 };

static const Option common[] = {
    {"--quiet", NULL, "print only warnings and errors", .letter = 'q'},
    {"--help", NULL, "print this help", .letter = 'h'},
    {"--version", NULL, .help = "print the version"},
    {0},
};

static void join_choices(const Option *option, char *text, size_t size)
{
    size_t used = 0;
    for (const char *const *choice = option->choices; *choice && used < size; choice++)
        used += (size_t)snprintf(text + used, size - used, "%s%s", used ? "|" : "", *choice);
}

static void print_options(const Option *table)
{
    for (const Option *option = table; option->name; option++) {
        char choices[256] = "";
        if (option->choices)
            join_choices(option, choices, sizeof choices);
        int width = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
        width += printf("%s %s", option->name, option->value ? option->value : choices);
        if (width >= HELP_COLUMN)
            width = 0, putchar('\n');
        printf("%*s%s\n", HELP_COLUMN - width, "", option->help);
    }
}

static void run_common(const Option *option, const Command *command, const Option *const tables[])
{
    if (option->letter == 'q') {
        log_set_quiet(true);
        return;
    }
    if (option->letter == 'h') {
        printf("Usage: octone %s %s%s[OPTIONS]\n\n%s\n\nOptions:\n", command->name,
               command->arguments, *command->arguments ? " " : "", command->summary);
        for (; *tables; tables++)
            print_options(*tables);
        print_options(common);
    } else {
        puts("octone " OCTONE_VERSION);
    }
    exit(0);
}

static const Option *find(const Option *table, const char *word, Nearest *nearest)
{
    for (const Option *option = table; option->name; option++) {
        if (strcmp(word, option->name) == 0 || (word[1] && word[1] == option->letter && !word[2]))
            return option;
        text_offer(nearest, option->name);
    }
    return NULL;
}

static bool store_choice(const Option *option, const char *value, Error *error)
{
    for (int i = 0; option->choices[i]; i++) {
        if (text_same_name(option->choices[i], value)) {
            *option->integer = i;
            return true;
        }
    }
    char choices[256];
    join_choices(option, choices, sizeof choices);
    return fail_usage(error, "%s: '%s' is not a choice; use one of %s", option->name, value,
                      choices);
}

static bool store(const Option *option, const char *value, Error *error)
{
    double number;
    if (option->choices)
        return store_choice(option, value, error);
    if (option->repeated && strchr(option->value, '=') && !strchr(value, '='))
        return fail_usage(error, "%s: '%s' has no value; write %s as one word", option->name, value,
                          option->value);
    if (option->text) {
        *option->text = value;
    } else if (option->repeated) {
        if (option->repeated->count == MAX_WORDS)
            return fail_usage(error, "%s: given too often; the limit is %d", option->name,
                              MAX_WORDS);
        option->repeated->items[option->repeated->count++] = value;
    } else if (!text_to_number(value, &number) || number < option->min || number > option->max ||
               (option->integer && number != floor(number))) {
        return fail_usage(error, "%s: '%s' does not fit; give a %snumber from %.10g to %.10g",
                          option->name, value, option->integer ? "whole " : "", option->min,
                          option->max);
    } else if (option->integer) {
        *option->integer = (int)number;
    } else {
        *option->number = number;
    }
    return true;
}

/* Handles the option at argv[*at], moving past its value if it has one. */
static bool parse_option(const Command *command, const Option *const tables[], int argc,
                         char **argv, int *at, Error *error)
{
    char name[64];
    const char *equals = strchr(argv[*at], '=');
    snprintf(name, sizeof name, "%.*s", (int)strcspn(argv[*at], "="), argv[*at]);
    Nearest nearest = {.typed = name};
    const Option *option = NULL;
    for (int i = 0; tables[i] && !option; i++)
        option = find(tables[i], name, &nearest);
    if (!option) {
        option = find(common, name, &nearest);
        if (!option)
            return fail_usage(error,
                              "%s: %s has no such option; did you mean %s? See octone %s "
                              "--help",
                              name, command->name, nearest.best, command->name);
        run_common(option, command, tables);
        return true;
    }
    if (option->flag) {
        *option->flag = true;
        return !equals || fail_usage(error, "%s takes no value; leave out '%s'", name, equals);
    }
    if (!equals && *at + 1 == argc)
        return fail_usage(error, "%s needs a value; see octone %s --help", name, command->name);
    return store(option, equals ? equals + 1 : argv[++*at], error);
}

bool command_parse(const Command *command, const Option *const tables[], int argc, char **argv,
                   Operands *operands, Error *error)
{
    int count = 0;
    bool options_ended = false;
    for (int at = 0; at < argc; at++) {
        if (options_ended || argv[at][0] != '-' || !argv[at][1])
            argv[count++] = argv[at];
        else if (strcmp(argv[at], "--") == 0)
            options_ended = true;
        else if (!parse_option(command, tables, argc, argv, &at, error))
            return false;
    }

    int most = operands ? operands->most : 0;
    if (count > most)
        return fail_usage(error, "%s: one argument too many; see octone %s --help", argv[most],
                          command->name);
    if (operands) {
        if (count < operands->least)
            return fail_usage(error, "an argument is missing; use: octone %s %s", command->name,
                              command->arguments);
        operands->count = count;
        operands->items = argv;
    }
    for (; *tables; tables++)
        for (const Option *option = *tables; option->name; option++)
            if (option->required && !*option->text)
                return fail_usage(error, "%s is missing; use: octone %s %s", option->name,
                                  command->name, command->arguments);
    return true;
}
