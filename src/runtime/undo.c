#include "runtime/undo.h"

#include <string.h>

#include "base/memory.h"

static const double rest_seconds = 0.5;

struct History {
    Stage *stage;
    Preset *steps[HISTORY_STEPS + 1]; /* the oldest first */
    int count, current;
    Preset latest; /* as last seen */
    double changed_at;
};

static bool same_path(const LatentPath *a, const LatentPath *b)
{
    return a->count == b->count && a->loop_start == b->loop_start && a->loop_end == b->loop_end &&
           memcmp((const void *)a->points, b->points, (size_t)a->count * sizeof *a->points) == 0;
}

static bool same_sound(const Preset *a, const Preset *b)
{
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (!params[id].setup && a->patch.values[id] != b->patch.values[id])
            return false;
    return strcmp(a->model, b->model) == 0 && same_path(&a->patch.path, &b->patch.path);
}

static void drop_after(History *history, int last)
{
    while (history->count > last + 1)
        free(history->steps[--history->count]);
}

History *history_new(Stage *stage)
{
    History *history = NEW(History, 1);
    history->stage = stage;
    history->steps[history->count++] = NEW(Preset, 1);
    stage_sound(stage, history->steps[0]);
    history->latest = *history->steps[0];
    return history;
}

void history_free(History *history)
{
    if (history)
        drop_after(history, -1);
    free(history);
}

static bool has_changed(const History *history)
{
    return !same_sound(&history->latest, history->steps[history->current]);
}

static void keep_latest(History *history)
{
    if (has_changed(history)) {
        drop_after(history, history->current);
        if (history->count > HISTORY_STEPS) {
            free(history->steps[0]);
            memmove(history->steps, history->steps + 1, --history->count * sizeof(Preset *));
        }
        history->current = history->count++;
        history->steps[history->current] = NEW(Preset, 1);
    }
    *history->steps[history->current] = history->latest; /* a new name is no step */
}

void history_watch(History *history, double now)
{
    Preset sound;
    stage_sound(history->stage, &sound);
    if (!same_sound(&sound, &history->latest))
        history->changed_at = now;
    history->latest = sound;
    if (now - history->changed_at >= rest_seconds)
        keep_latest(history);
}

void history_mark(History *history)
{
    stage_sound(history->stage, &history->latest);
    keep_latest(history);
}

bool history_can_move(const History *history, int direction)
{
    if (has_changed(history))
        return direction < 0;
    return history->current + direction >= 0 && history->current + direction < history->count;
}

bool history_move(History *history, int direction, Error *error)
{
    history_mark(history);
    if (!history_can_move(history, direction))
        return true;
    if (!stage_apply_sound(history->stage, history->steps[history->current + direction], error))
        return false;
    history->current += direction;
    stage_sound(history->stage, &history->latest);
    *history->steps[history->current] = history->latest;
    return true;
}
