#include <jansson.h>
#include <stdio.h>

#include "base/log.h"
#include "cli/command.h"
#include "preset/orchestra.h"

extern const Command command_instruments;

static json_t *to_json(const Model *model, const Instrument *instrument)
{
    float knobs[KNOBS];
    json_t *latents = json_array();
    model_instrument_knobs(model, instrument, knobs);
    for (int i = 0; i < KNOBS; i++)
        json_array_append_new(latents, json_real(knobs[i]));
    return json_pack(
        "{ss ss so si si so}", "name", instrument->name, "family", instrument->family, "program",
        instrument->program < 0 ? json_null() : json_integer(instrument->program), "lowest_key",
        instrument->lowest_key, "highest_key", instrument->highest_key, "latents", latents);
}

static void print_row(const Model *model, const Instrument *instrument)
{
    float knobs[KNOBS];
    char program[16] = "";
    model_instrument_knobs(model, instrument, knobs);
    if (instrument->program >= 0)
        snprintf(program, sizeof program, "%d", instrument->program);
    printf("%-24s %-20s %7s %3d-%-3d", instrument->name, instrument->family, program,
           instrument->lowest_key, instrument->highest_key);
    for (int i = 0; i < KNOBS; i++)
        printf(" %.2f", knobs[i]);
    putchar('\n');
}

static void print_list(const Model *model, bool json)
{
    json_t *list = json_array();
    if (!model->instrument_count)
        log_note("The model %s has no named instruments; choose another with --model", model->name);
    else if (!json)
        printf("%-24s %-20s %7s %-7s %s\n", "name", "family", "program", " keys", "latents");
    for (int i = 0; i < model->instrument_count; i++) {
        if (json)
            json_array_append_new(list, to_json(model, &model->instruments[i]));
        else
            print_row(model, &model->instruments[i]);
    }
    (json ? command_print_json : json_decref)(list);
}

static bool run(int argc, char **argv, Error *error)
{
    const char *name = ORCHESTRA;
    bool json = false;
    const Option options[] = {
        {"--model", "NAME_OR_FILE", "the model whose instruments to list (orchestra)",
         .text = &name},
        OPTION_JSON(&json),
        {0},
    };
    char path[PATH_MAX];
    if (!command_parse(&command_instruments, (const Option *[]){options, NULL}, argc, argv, NULL,
                       error) ||
        !paths_find(RESOURCE_MODEL, name, path, error))
        return false;
    Model *model = model_load(path, false, error);
    if (!model)
        return false;
    print_list(model, json);
    model_free(model);
    return true;
}

const Command command_instruments = {"instruments", "",
                                     "List the orchestra's instruments, or another model's", run};
