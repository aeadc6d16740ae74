/* What following costs. Usage: bench-follower SOUND MODEL [PARAMETER VALUE]... */
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "engine/engine.h"
#include "follow/follower.h"

enum { RATE = 48000, BLOCK = 64, ROUNDS = 5 };

/* Keeps each block's least time, which leaves out the machine's interruptions. Returns the
 * seconds that the follower took to build. */
static double time_round(const Model *model, const Patch *patch, const Sound *input, double *times)
{
    double start = clock_thread();
    Follower *follower = follower_new(&(FollowerSetup){RATE, model, .values = patch->values});
    double building = clock_thread() - start;
    Engine *engine = engine_new(RATE, model, 0);
    engine_set_gesture_source(engine, follower_source(follower));
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        engine_set(engine, id, patch_get(patch, id));
    for (size_t block = 0; block < input->frames / BLOCK; block++) {
        float left[BLOCK], right[BLOCK];
        start = clock_now();
        engine_process(engine, input->samples + block * BLOCK, left, right, BLOCK);
        double time = clock_now() - start;
        times[block] = times[block] > 0 ? MIN(times[block], time) : time;
    }
    engine_free(engine);
    follower_free(follower);
    return building;
}

static void measure(const Model *model, const Patch *patch, const Sound *input)
{
    size_t blocks = input->frames / BLOCK;
    double *times = NEW(double, blocks), building = INFINITY, sum = 0, worst = 0;
    for (int round = 0; round < ROUNDS; round++)
        building = fmin(building, time_round(model, patch, input, times));
    for (size_t block = 0; block < blocks; block++) {
        sum += times[block];
        worst = MAX(worst, times[block]);
    }
    printf("%.2f s | %.1f%% | %.0f%%\n", building, 100 * sum * RATE / (double)(blocks * BLOCK),
           100 * worst * RATE / BLOCK);
    free(times);
}

int main(int argc, char **argv)
{
    static Patch patch;
    patch_reset(&patch);
    Error error = {.text = "usage: bench-follower SOUND MODEL [PARAMETER VALUE]..."};
    bool ready = argc >= 3 && argc % 2;
    for (int i = 3; ready && i < argc; i += 2) {
        ParamId id;
        float value;
        ready = param_find(argv[i], &id, &error) && param_parse(id, argv[i + 1], &value, &error);
        if (ready)
            patch_set(&patch, id, value);
    }
    char path[PATH_MAX];
    Sound input = {0};
    ready = ready && sound_read(argv[1], 600, &input, &error) &&
            paths_find(RESOURCE_MODEL, argv[2], path, &error);
    Model *model = ready ? model_load(path, true, &error) : NULL;
    if (model) {
        sound_mix_to_mono(&input);
        sound_resample(&input, RATE);
        measure(model, &patch, &input);
    } else {
        fprintf(stderr, "%s\n", error.text);
    }
    free(input.samples);
    int status = !model;
    model_free(model);
    return status;
}
