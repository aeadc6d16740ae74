#include "runtime/undo.h"

#include <string.h>

#include "base/memory.h"
#include "runtime/compare.h"

static const double rest_seconds = 0.5;

struct Undo {
    Runtime *runtime;
    Preset *steps[UNDO_STEPS + 1]; /* the oldest first */
    int count, current;
    Preset latest; /* as last seen */
    double changed_at;
};

static void drop_after(Undo *undo, int last)
{
    while (undo->count > last + 1)
        free(undo->steps[--undo->count]);
}

Undo *undo_new(Runtime *runtime)
{
    Undo *undo = NEW(Undo, 1);
    undo->runtime = runtime;
    undo->steps[undo->count++] = NEW(Preset, 1);
    runtime_sound(runtime, undo->steps[0]);
    undo->latest = *undo->steps[0];
    return undo;
}

void undo_free(Undo *undo)
{
    if (undo)
        drop_after(undo, -1);
    free(undo);
}

static bool has_changed(const Undo *undo)
{
    return !same_sound(&undo->latest, undo->steps[undo->current]);
}

static void keep_latest(Undo *undo)
{
    if (has_changed(undo)) {
        Preset *step = TRY_NEW(Preset, 1);
        if (!step)
            return; /* the change becomes a step when there is memory for one */
        drop_after(undo, undo->current);
        if (undo->count > UNDO_STEPS) {
            free(undo->steps[0]);
            memmove(undo->steps, undo->steps + 1, --undo->count * sizeof(Preset *));
        }
        undo->current = undo->count++;
        undo->steps[undo->current] = step;
    }
    *undo->steps[undo->current] = undo->latest; /* a new name alone makes no new step */
}

void undo_watch(Undo *undo, double now)
{
    Preset sound;
    runtime_sound(undo->runtime, &sound);
    if (!same_sound(&sound, &undo->latest))
        undo->changed_at = now;
    undo->latest = sound;
    if (now - undo->changed_at >= rest_seconds)
        keep_latest(undo);
}

void undo_mark(Undo *undo)
{
    runtime_sound(undo->runtime, &undo->latest);
    keep_latest(undo);
}

bool undo_can_move(const Undo *undo, int direction)
{
    if (has_changed(undo))
        return direction < 0;
    return undo->current + direction >= 0 && undo->current + direction < undo->count;
}

/* Returns the nearest step that way which could be applied, or -1. */
static int apply_next(Undo *undo, int direction, Error *error)
{
    int next = undo->current + direction;
    Error first, later;
    for (int step = next; step >= 0 && step < undo->count; step += direction)
        if (runtime_apply_sound(undo->runtime, undo->steps[step], step == next ? &first : &later))
            return step;
    error_set(error, false, "%s cannot come back: %s", undo->steps[next]->name, first.text);
    return -1;
}

bool undo_move(Undo *undo, int direction, char passed[NAME_SIZE], Error *error)
{
    *passed = 0;
    undo_mark(undo);
    if (has_changed(undo))
        return fail_memory(error, "undo");
    if (!undo_can_move(undo, direction))
        return true;
    int reached = apply_next(undo, direction, error);
    if (reached < 0)
        return false;
    if (reached != undo->current + direction)
        memcpy(passed, undo->steps[undo->current + direction]->name, NAME_SIZE);
    undo->current = reached;
    runtime_sound(undo->runtime, &undo->latest);
    *undo->steps[undo->current] = undo->latest;
    return true;
}
