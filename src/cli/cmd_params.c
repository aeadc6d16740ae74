#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "cli/command.h"
#include "engine/params.h"

extern const Command command_params;

static void print_table(void)
{
    const char *group = "";
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++) {
        const Param *param = &params[id];
        if (strcmp(param->group, group) != 0)
            printf("%s%s\n", id ? "\n" : "", group = param->group);
        char range[128], value[32];
        param_format_range(id, range, sizeof range);
        param_format(id, param->initial, value, sizeof value);
        printf("  %-20s %-24s %-7s %s\n", param->name, range, value, param->help);
    }
}

static void print_routes(void)
{
#define SOURCE_NAME(ID, name, number) " " name
    printf("\nModulation routes, named SOURCE_to_TARGET, such as lfo1_to_pitch\n  sources:%s\n",
           MOD_SOURCE_LIST(SOURCE_NAME));
#undef SOURCE_NAME
    for (ModTarget target = 0; target < MOD_TARGETS; target++) {
        ParamId id = param_of_route((Route){.target = target});
        char range[128];
        param_format_range(id, range, sizeof range);
        printf("  SOURCE%-14s %s\n", strstr(params[id].name, "_to_"), range);
    }
    printf("  All start at 0, but %s at %g.\n", params[PARAM_SLIDE_TO_LATENT1].name,
           params[PARAM_SLIDE_TO_LATENT1].initial);
}

static bool run(int argc, char **argv, Error *error)
{
    bool json = false;
    const Option options[] = {OPTION_JSON(&json), {0}};
    if (!command_parse(&command_params, (const Option *[]){options, NULL}, argc, argv, NULL, error))
        return false;
    if (json) {
        command_print_json(params_to_json());
    } else {
        print_table();
        print_routes();
    }
    return true;
}

const Command command_params = {"params", "", "List every parameter with its range and default",
                                run};
