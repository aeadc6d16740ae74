#include <jansson.h>
#include <stdio.h>

#include "app/doctor.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "bench/bench.h"
#include "cli/sound_options.h"

/* Of the period, in the busiest callback of a hundred. The rest is for the system and bad luck. */
#define SAFE_LOAD 0.4

enum { SMALLEST_BLOCK = 128, CAUTIOUS_BLOCK = 256, LARGEST_BLOCK = 1024, FEWEST_VOICES = 4 };

extern const Command command_doctor;

typedef struct {
    int block, voices;
    double load;
} Advice;

static bool holds(Bench *bench, SoundSetup *setup, Advice *advice)
{
    setup->is_set[PARAM_VOICES] = true;
    setup->values[PARAM_VOICES] = (float)advice->voices;
    bench->block = advice->block;
    advice->load = bench_callbacks(bench).p99;
    return advice->load <= SAFE_LOAD;
}

/* Latency gives way until it would be felt, then polyphony, and last of all latency again. */
static Advice advise(Bench *bench, SoundSetup *setup, bool well_tuned)
{
    int usual = (int)setup->preset.patch.values[PARAM_VOICES];
    Advice advice = {well_tuned ? SMALLEST_BLOCK : CAUTIOUS_BLOCK, .voices = usual};
    while (!holds(bench, setup, &advice) && advice.block < LARGEST_BLOCK) {
        if (advice.block < CAUTIOUS_BLOCK || advice.voices <= FEWEST_VOICES)
            advice.block *= 2;
        else
            advice.voices = MAX(advice.voices * 3 / 4, FEWEST_VOICES);
    }
    for (Advice more = advice; advice.voices >= usual && more.voices < ENGINE_MAX_VOICES;) {
        more.voices = MIN(2 * more.voices, ENGINE_MAX_VOICES);
        if (!holds(bench, setup, &more))
            break;
        advice = more;
    }
    return advice;
}

static Check check_headroom(const Bench *bench, Advice advice)
{
    Check check = {.name = "headroom"};
    snprintf(check.finding, sizeof check.finding,
             "%d voices of %s in blocks of %d at %d Hz use %.0f%% of a busy callback's time",
             advice.voices, bench->setup->preset.name, advice.block, bench->rate,
             100 * advice.load);
    if (advice.load > SAFE_LOAD)
        check.remedy = "choose a lower --rate or a plainer preset";
    return check;
}

static void print_json(const Check *checks, int count, Advice advice)
{
    json_t *array = json_array();
    for (const Check *check = checks; check < checks + count; check++)
        json_array_append_new(array, json_pack("{ss sb ss ss?}", "name", check->name, "fine",
                                               !check->remedy, "finding", check->finding, "remedy",
                                               check->remedy));
    command_print_json(
        json_pack("{so si si}", "checks", array, "block", advice.block, "voices", advice.voices));
}

static void print_text(const Check *checks, int count, Advice advice, int rate)
{
    for (const Check *check = checks; check < checks + count; check++) {
        printf("%-4s %-13s %s\n", check->remedy ? "!" : "ok", check->name, check->finding);
        if (check->remedy)
            printf("%19sTo mend: %s\n", "", check->remedy);
    }
    printf("\nRecommended: --block %d --set voices=%d  (a block is %.1f ms; under JACK it is the "
           "server's period)\n",
           advice.block, advice.voices, 1e3 * advice.block / rate);
}

static bool examine(Bench *bench, SoundSetup *setup, bool json, Error *error)
{
    if (!bench_load(bench, setup, error))
        return false;
    log_status("Measuring...");
    DeviceList *device_list = device_list_new();
    Check priority = check_priority(device_list),
          governor = check_governor("/sys/devices/system/cpu");
    Advice advice = advise(bench, setup, !priority.remedy && !governor.remedy);
    const Check checks[] = {check_sound(device_list),
                            check_midi(device_list),
                            priority,
                            check_memory_lock(),
                            governor,
                            check_headroom(bench, advice)};
    log_status_clear();
    if (json)
        print_json(checks, COUNT(checks), advice);
    else
        print_text(checks, COUNT(checks), advice, bench->rate);
    free(device_list);
    return true;
}

static bool run(int argc, char **argv, Error *error)
{
    SoundOptions *sound = NEW(SoundOptions, 1);
    Bench bench = {.rate = AUDIO_USUAL_RATE, .seconds = 5};
    bool json = false;
    const Option options[] = {
        {"--rate", "HZ", "sample rate (48000)", .integer = &bench.rate, .min = ENGINE_MIN_RATE,
         .max = ENGINE_MAX_RATE},
        {"--seconds", "S", "of sound in each measurement (5)", .number = &bench.seconds, .min = 0.1,
         .max = 600},
        OPTION_JSON(&json),
        {0},
    };
    bool done = sound_options_parse(sound, &command_doctor, options, argc, argv, NULL, error) &&
                examine(&bench, &sound->setup, json, error);
    bench_unload(&bench);
    free(sound);
    return done;
}

const Command command_doctor = {"doctor", "",
                                "Check this machine for live play, and recommend settings", run};
