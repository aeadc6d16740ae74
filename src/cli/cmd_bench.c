#include <jansson.h>
#include <stdio.h>

#include "base/memory.h"
#include "bench/bench.h"
#include "cli/sound_options.h"
#include "kernel/kernels.h"

extern const Command command_bench;

typedef struct {
    StageTimes stages;
    double voices_per_core;
    int voices;
    CallbackTimes callbacks;
} Results;

static void print_json(const Bench *bench, const Results *results)
{
    const StageTimes *stages = &results->stages;
    const CallbackTimes *times = &results->callbacks;
    json_t *frame = json_pack("{sf sf sf sf sf}", "decoder", 1e6 * stages->decoder, "drawing",
                              1e6 * stages->drawing, "phase", 1e6 * stages->phase, "inverse_fft",
                              1e6 * stages->transform, "overlap_add", 1e6 * stages->overlap);
    json_t *load = json_pack("{sf sf sf sf sf}", "mean", times->mean, "median", times->median,
                             "p99", times->p99, "p999", times->p999, "worst", times->worst);
    command_print_json(json_pack("{ss ss ss si si so sf sf si so}", "kernels", kernels()->name,
                                 "model", bench->model->name, "preset", bench->setup->preset.name,
                                 "rate", bench->rate, "block", bench->block, "stage_microseconds",
                                 frame, "frames_per_second", stages->frames_per_second,
                                 "voices_per_core", results->voices_per_core, "voices",
                                 results->voices, "callback_load", load));
}

static void print_text(const Bench *bench, const Results *results)
{
    const StageTimes *stages = &results->stages;
    const CallbackTimes *times = &results->callbacks;
    printf("Model %s, preset %s, %d Hz, %s kernels; one core's CPU time\n\n", bench->model->name,
           bench->setup->preset.name, bench->rate, kernels()->name);
    printf("One frame of middle C (%.0f a second)\n"
           "  decoder      %8.2f us\n  drawing      %8.2f us\n  phase        %8.2f us\n"
           "  inverse FFT  %8.2f us\n  overlap-add  %8.2f us\n\n",
           stages->frames_per_second, 1e6 * stages->decoder, 1e6 * stages->drawing,
           1e6 * stages->phase, 1e6 * stages->transform, 1e6 * stages->overlap);
    printf("Voices per core, with a knob always moving: %.0f\n\n", results->voices_per_core);
    printf("Callback time with %d voices, chords, sweeps and stealing, in blocks of %d (%.2f ms)\n"
           "  mean %.1f%%, median %.1f%%, 99th percentile %.1f%%, 99.9th %.1f%%, worst %.1f%%\n",
           results->voices, bench->block, 1e3 * bench->block / bench->rate, 100 * times->mean,
           100 * times->median, 100 * times->p99, 100 * times->p999, 100 * times->worst);
}

static bool measure(Bench *bench, SoundSetup *setup, bool json, Error *error)
{
    if (!bench_load(bench, setup, error))
        return false;
    Results results = {.voices = (int)(setup->is_set[PARAM_VOICES] ? setup->values[PARAM_VOICES]
                                                                   : params[PARAM_VOICES].initial)};
    results.stages = bench_stages(bench);
    results.voices_per_core = bench_voices_per_core(bench);
    results.callbacks = bench_callbacks(bench);
    (json ? print_json : print_text)(bench, &results);
    return true;
}

static bool run(int argc, char **argv, Error *error)
{
    SoundOptions *sound = NEW(SoundOptions, 1);
    Bench bench = {.rate = 48000, .block = 128, .seconds = 20};
    bool json = false;
    const Option options[] = {
        {"--rate", "HZ", "sample rate (48000)", .integer = &bench.rate, .min = ENGINE_MIN_RATE,
         .max = ENGINE_MAX_RATE},
        {"--block", "N", "samples in a callback (128)", .integer = &bench.block, .min = 16,
         .max = 8192},
        {"--seconds", "S", "of sound in each measurement (20)", .number = &bench.seconds,
         .min = 0.1, .max = 600},
        OPTION_JSON(&json),
        {0},
    };
    bool done = sound_options_parse(sound, &command_bench, options, argc, argv, NULL, error) &&
                measure(&bench, &sound->setup, json, error);
    bench_unload(&bench);
    free(sound);
    return done;
}

const Command command_bench = {"bench", "", "Measure how many voices this machine holds", run};
