#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "engine/params.h"

extern const Command command_params;

static void print_table(void)
{
    const char *group = "";
    for (ParamId id = 0; id < PARAM_COUNT; id++) {
        const Param *param = &params[id];
        if (strcmp(param->group, group) != 0)
            printf("%s%s\n", id ? "\n" : "", group = param->group);
        char range[128], value[32];
        param_format_range(id, range, sizeof range);
        param_format(id, param->initial, value, sizeof value);
        printf("  %-20s %-24s %-7s %s\n", param->name, range, value, param->help);
    }
}

static bool run(int argc, char **argv, Error *error)
{
    bool json = false;
    const Option options[] = {OPTION_JSON(&json), {0}};
    if (!command_parse(&command_params, (const Option *[]){options, NULL}, argc, argv, NULL, error))
        return false;
    if (json)
        command_print_json(params_to_json());
    else
        print_table();
    return true;
}

const Command command_params = {"params", "", "List every parameter with its range and default",
                                run};
