/* Commands and their options. Each cmd_NAME.c defines `const Command command_NAME`. */
#pragma once

#include "base/error.h"

typedef struct {
    const char *name;
    const char *arguments; /* for the usage line: "IN.wav -o OUT.wav" */
    const char *summary;   /* one line */
    /* argv holds what follows the command's name, and ends with NULL. */
    bool (*run)(int argc, char **argv, Error *error);
} Command;

/* Words from the command line, in order. They point into argv. */
enum { MAX_WORDS = 256 };
typedef struct {
    int count;
    const char *items[MAX_WORDS];
} Words;

/* An option sets the one target that it names, whose first value is the default. */
typedef struct {
    const char *name;  /* "--rate"; NULL ends a table */
    const char *value; /* "HZ", for the help; NULL for a flag or a choice */
    const char *help;
    char letter;   /* the short form, if any */
    bool required; /* for text */
    bool *flag;
    const char **text;
    Words *repeated;
    double *number; /* from min to max */
    int *integer;   /* from min to max, or an index into choices */
    double min, max;
    const char *const *choices; /* ends with NULL */
} Option;

/* The words that are not options. */
typedef struct {
    int least, most;
    int count;
    char **items; /* moved to the front of argv */
} Operands;

/* Parses a command's words against a NULL-ended list of option tables. `operands` is NULL for a
 * command that takes none. Every command also takes --quiet, and --help and --version, which
 * print and exit. */
bool command_parse(const Command *command, const Option *const tables[], int argc, char **argv,
                   Operands *operands, Error *error);

/* Runs a command, prints its error if it fails, and returns the exit status. */
int command_run(const Command *command, int argc, char **argv);

/* Replaces this process with a companion program, passing `first` (unless NULL) and then argv.
 * Returns only on failure. */
bool command_hand_over(const char *program, const char *first, int argc, char **argv, Error *error);

/* Refuses an output that is the input under any name. */
bool command_check_output(const char *input, const char *output, Error *error);

/* Prints a jansson value on standard output and releases it. */
struct json_t;
void command_print_json(struct json_t *value);

#define OPTION_OUTPUT(target, what)                                                 \
    {                                                                               \
        "--output", "FILE", what, .letter = 'o', .required = true, .text = (target) \
    }
#define OPTION_SEED(target)                                                                 \
    {                                                                                       \
        "--seed", "N", "seed for everything random", .integer = (target), .max = 2147483647 \
    }
#define OPTION_JSON(target)                            \
    {                                                  \
        "--json", NULL, "print JSON", .flag = (target) \
    }
