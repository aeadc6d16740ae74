#include "runtime/runtime_devices.h"

#include <string.h>

#include "base/memory.h"
#include "midi/scala.h"
#include "runtime/runtime_programs.h"
#include "runtime/runtime_sounds.h"

struct DeviceDesk {
    bool is_wished[CHOICE_COUNT], wishes_look;
    char wishes[CHOICE_COUNT][CHOICE_SIZE];
    unsigned revision;
    DeviceReport report;
};

/* Needs `lock`. It is made when first needed; NULL for lack of memory. */
static DeviceDesk *desk_of(Runtime *runtime)
{
    if (!runtime->desk)
        runtime->desk = TRY_NEW(DeviceDesk, 1);
    return runtime->desk;
}

bool runtime_choose(Runtime *runtime, Choice choice, const char *value, Error *error)
{
    if (strlen(value) >= CHOICE_SIZE)
        return fail(error, "a choice has up to %d bytes; choose fewer devices", CHOICE_SIZE - 1);
    runtime_lock(runtime);
    DeviceDesk *desk = desk_of(runtime);
    if (desk) {
        desk->is_wished[choice] = true;
        snprintf(desk->wishes[choice], CHOICE_SIZE, "%s", value);
    }
    runtime_unlock(runtime);
    return desk || fail_memory(error, "the choice");
}

void runtime_look_for_devices(Runtime *runtime)
{
    runtime_lock(runtime);
    if (desk_of(runtime))
        runtime->desk->wishes_look = true;
    runtime_unlock(runtime);
}

bool runtime_device_report(Runtime *runtime, unsigned *revision, DeviceReport *report)
{
    runtime_lock(runtime);
    const DeviceDesk *desk = runtime->desk;
    bool is_news = desk && desk->revision != *revision;
    if (is_news) {
        *revision = desk->revision;
        *report = desk->report;
    }
    runtime_unlock(runtime);
    return is_news;
}

bool runtime_take_wish(Runtime *runtime, Choice *choice, char value[CHOICE_SIZE])
{
    bool found = false;
    runtime_lock(runtime);
    DeviceDesk *desk = runtime->desk;
    for (Choice each = 0; desk && each < CHOICE_COUNT && !found; each++) {
        found = desk->is_wished[each];
        desk->is_wished[each] = false;
        if (found)
            memcpy(value, desk->wishes[ *choice = each], CHOICE_SIZE);
    }
    runtime_unlock(runtime);
    return found;
}

bool runtime_take_wish_to_look(Runtime *runtime)
{
    runtime_lock(runtime);
    bool wished = runtime->desk && runtime->desk->wishes_look;
    if (wished)
        runtime->desk->wishes_look = false;
    runtime_unlock(runtime);
    return wished;
}

void runtime_report_devices(Runtime *runtime, const DeviceReport *report)
{
    runtime_lock(runtime);
    if (desk_of(runtime)) {
        runtime->desk->report = *report;
        runtime->desk->revision++;
    }
    runtime_unlock(runtime);
}

/* Models were loaded without their encoders while no input was wanted, so they are loaded again.
 * A sound that is set aside is left, since sending it would end General MIDI or a song. */
static bool start_input(Runtime *runtime, const void *argument, Error *error)
{
    (void)argument;
    runtime_lock(runtime);
    runtime->models.with_encoders = true;
    bool reloads = !runtime->is_aside;
    runtime_unlock(runtime);
    Preset preset;
    NewSound sound;
    runtime_sound(runtime, &preset);
    if (reloads && !runtime_prepare_sound(runtime, &preset, &sound, error))
        return false;
    runtime_lock(runtime);
    if (reloads)
        runtime_send_sound(runtime, &sound, COMMAND_EDIT);
    runtime_unlock(runtime);
    runtime->wants_input = true;
    runtime_renew_programs(runtime);
    return true;
}

static bool stop_input(Runtime *runtime, const void *argument, Error *error)
{
    (void)argument, (void)error;
    runtime_lock(runtime);
    runtime->wants_input = runtime->calibrating = false;
    runtime->follower_sent = runtime_send(runtime, (ProcessCommand){.kind = COMMAND_FOLLOWER});
    command_queue_retire(runtime->queue, runtime->follower_parcel);
    runtime->follower_parcel = NULL;
    runtime->follower = NULL;
    runtime->follower_model = NULL;
    runtime_unlock(runtime);
    return true;
}

bool runtime_set_input(Runtime *runtime, bool wanted, Error *error)
{
    return wanted == runtime->wants_input ||
           runtime_run_job(runtime, wanted ? start_input : stop_input, NULL, "the input", error);
}

static bool load_tuning(Runtime *runtime, const void *argument, Error *error)
{
    const char *const *paths = argument;
    Tuning tuning;
    if (!scala_load(paths[0], paths[1], &tuning, error))
        return false;
    Parcel *parcel = parcel_copy(&tuning, sizeof tuning);
    runtime_lock(runtime);
    runtime->setup.tuning = tuning;
    runtime_send_copy(runtime, COMMAND_TUNING, parcel);
    runtime_unlock(runtime);
    return true;
}

bool runtime_load_tuning(Runtime *runtime, const char *scl, const char *kbm, Error *error)
{
    return runtime_run_job(runtime, load_tuning, (const char *[]){scl, kbm}, "the tuning", error);
}
