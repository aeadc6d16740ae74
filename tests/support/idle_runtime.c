#include "support/idle_runtime.h"

#include <ftw.h>
#include <stdio.h>

#include "base/memory.h"
#include "support/tiny_model.h"

static char folder[32];

Runtime *idle_runtime_new(void)
{
    snprintf(folder, sizeof folder, "/tmp/octone-test-XXXXXX");
    if (!mkdtemp(folder) || setenv("XDG_CONFIG_HOME", folder, 1) ||
        setenv("XDG_DATA_HOME", folder, 1) || setenv("XDG_STATE_HOME", folder, 1))
        abort();
    Error error;
    SoundSetup *setup = NEW(SoundSetup, 1);
    Model *model = tiny_pitched_model();
    setup_reset(setup);
    Runtime *runtime = paths_for_saving(RESOURCE_MODEL, "default", setup->model_path, &error) &&
                               model_save(model, setup->model_path, &error)
                           ? runtime_new(setup, NULL, &error)
                           : NULL;
    if (!runtime) {
        fprintf(stderr, "%s\n", error.text);
        abort();
    }
    model_free(model);
    free(setup);
    return runtime;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

void idle_runtime_free(Runtime *runtime)
{
    runtime_free(runtime);
    nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

float idle_runtime_value(Runtime *runtime, ParamId id)
{
    RuntimeStatus status;
    runtime_status(runtime, &status);
    return status.values[id];
}

void idle_runtime_check_ranges(Runtime *runtime)
{
    RuntimeStatus status;
    runtime_status(runtime, &status);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (status.values[id] != param_constrain(id, status.values[id]))
            abort();
}
