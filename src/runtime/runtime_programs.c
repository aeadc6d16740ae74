#include "runtime/runtime_programs.h"

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "preset/program_table.h"

/* Seconds */
#define LOOKING_PAUSE 0.25 /* between looks at the folders of presets and models */
#define RETRY_PAUSE 10.0   /* after a table has found no memory */

/* ---- The table ---- */

static uint64_t library_stamp(void)
{
    return paths_stamp(RESOURCE_PRESET) + paths_stamp(RESOURCE_MODEL);
}

static void dispose(void *table)
{
    program_table_free(table);
}

void runtime_load_programs(Runtime *runtime)
{
    uint64_t stamp = library_stamp();
    ModelList models = runtime->models;
    SoundSetup *setup = NEW(SoundSetup, 1);
    runtime_setup(runtime, setup);
    ProgramTable *table = program_table_load(setup, NULL, &models);
    free(setup);
    Parcel *parcel = parcel_new(table, dispose);
    for (int i = 0; i < table->count; i++)
        if (program_failure(table->programs[i]))
            log_warning("%s. Its program change will be ignored",
                        program_failure(table->programs[i]));

    runtime_lock(runtime);
    runtime->models = models;
    runtime->table_sent =
        runtime_send(runtime, (ProcessCommand){COMMAND_PROGRAMS, .object = table});
    command_queue_retire(runtime->queue, runtime->table);
    runtime->table = parcel;
    runtime_unlock(runtime);
    runtime->library_stamp = stamp;
    runtime->look_after = clock_now() + LOOKING_PAUSE;
}

void runtime_renew_programs(Runtime *runtime)
{
    runtime->library_stamp = 0;
    runtime->look_after = 0;
}

static bool load_programs_if_stale(Runtime *runtime, const void *argument, Error *error)
{
    (void)argument, (void)error;
    double now = clock_now();
    if (now < runtime->look_after)
        return true;
    runtime->look_after = now + RETRY_PAUSE;
    if (runtime->library_stamp != library_stamp())
        runtime_load_programs(runtime);
    runtime->look_after = now + LOOKING_PAUSE;
    return true;
}

/* ---- Models ---- */

static bool is_used(const Model *model, void *context)
{
    const Runtime *runtime = context;
    bool used = model == runtime->model || model == runtime->follower_model ||
                program_uses(runtime->program, model) ||
                program_table_uses(runtime->table->object, model);
    for (int i = 0; !used && i < runtime->report->model_count; i++)
        used = runtime->report->models[i] == model;
    return used;
}

/* While a command is on its way, the callback may use a model that neither it nor we can name. */
static void free_unused_models(Runtime *runtime)
{
    pthread_mutex_lock(&runtime->loading);
    runtime_lock(runtime);
    uint64_t awaited = MAX(MAX(runtime->sound_sent, runtime->model_sent),
                           MAX(runtime->table_sent, runtime->follower_sent));
    if (runtime->report->applied >= awaited && !runtime->borrowers)
        model_list_sweep(&runtime->models, is_used, runtime);
    runtime_unlock(runtime);
    pthread_mutex_unlock(&runtime->loading);
}

void runtime_update_programs(Runtime *runtime)
{
    Error error;
    if (!runtime_run_job(runtime, load_programs_if_stale, NULL, "the presets", &error))
        log_warning("%s. Program changes go on with the old ones", error.text);
    free_unused_models(runtime);
}

const Model *runtime_borrow_model(Runtime *runtime, int part)
{
    runtime_lock(runtime);
    const Model *model = runtime_heard_model(runtime, runtime_known_part(runtime, part));
    runtime->borrowers++;
    runtime_unlock(runtime);
    return model;
}

void runtime_return_model(Runtime *runtime)
{
    runtime_lock(runtime);
    runtime->borrowers--;
    runtime_unlock(runtime);
}
