/* The whole engine, played as a musician would. */
#include "bench/bench.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/random.h"

enum { HELD_NOTES = 64, LOWEST_HELD = 32, CHORD_NOTES = 10, CHORDS_PER_SECOND = 4 };

/* Whole notes cost most at their start and may die away, so their keys are struck again. */
#define RESTRIKE_SECONDS 2.0

bool bench_load(Bench *bench, SoundSetup *setup, Error *error)
{
    bench->setup = setup;
    bench->program = program_load(&setup->preset, &bench->models, error);
    bench->model = bench->program ? bench->program->parts[0].model : NULL;
    return bench->program != NULL;
}

void bench_unload(Bench *bench)
{
    free(bench->program);
    model_list_clear(&bench->models);
}

static Engine *start_engine(const Bench *bench)
{
    return setup_new_engine(bench->setup, bench->program, bench->rate);
}

static size_t count_blocks(const Bench *bench)
{
    return (size_t)ceil(bench->seconds * bench->rate / bench->block);
}

static void sweep_knobs(Engine *engine, int knobs, double time)
{
    for (int i = 0; i < knobs; i++)
        engine_set(engine, PARAM_LATENT1 + i,
                   (float)(0.5 + 0.45 * sin(TAU * (0.5 + 0.13 * i) * time)));
}

double bench_voices_per_core(const Bench *bench)
{
    Engine *engine = start_engine(bench);
    float *output = NEW(float, 2 * (size_t)bench->block);
    engine_set(engine, PARAM_VOICES, HELD_NOTES);
    engine_set(engine, PARAM_MODE, 0);
    engine_set(engine, PARAM_SUSTAIN, fmaxf(engine_values(engine)[PARAM_SUSTAIN], 0.1f));
    double start = clock_thread(), period = (double)bench->block / bench->rate;
    size_t blocks = count_blocks(bench), restrike = (size_t)(RESTRIKE_SECONDS / period);
    double voice_blocks = 0;
    for (size_t i = 0; i < blocks; i++) {
        if (i == 0 || (i % restrike == 0 && model_has_notes(bench->model)))
            for (int key = LOWEST_HELD; key < LOWEST_HELD + HELD_NOTES; key++)
                engine_midi(engine, 0, (MidiMessage){MIDI_NOTE_ON, (uint8_t)key, 100});
        sweep_knobs(engine, 1, (double)i * period);
        engine_process(engine, NULL, output, output + bench->block, (size_t)bench->block);
        EngineStatus status;
        engine_status(engine, &status);
        voice_blocks += MIN(status.voices, HELD_NOTES);
    }
    double spent = clock_thread() - start;
    free(output);
    engine_free(engine);
    return voice_blocks * period / spent;
}

static void change_chord(Engine *engine, Random *random)
{
    engine_midi(engine, 0, (MidiMessage){MIDI_CONTROL, CC_SUSTAIN, 127});
    engine_midi(engine, 0, (MidiMessage){MIDI_CONTROL, CC_NOTES_OFF, 0});
    for (int i = 0; i < CHORD_NOTES; i++) {
        uint8_t key = (uint8_t)(28 + 7 * i + random_below(random, 7));
        engine_midi(engine, 0,
                    (MidiMessage){MIDI_NOTE_ON, key, (uint8_t)(40 + random_below(random, 80))});
    }
}

static int compare_doubles(const void *a, const void *b)
{
    double difference = *(const double *)a - *(const double *)b;
    return (difference > 0) - (difference < 0);
}

CallbackTimes bench_callbacks(const Bench *bench)
{
    Engine *engine = start_engine(bench);
    Random random = {1};
    size_t blocks = count_blocks(bench);
    float *output = NEW(float, 2 * (size_t)bench->block);
    double *shares = NEW(double, blocks), period = (double)bench->block / bench->rate, sum = 0;
    for (size_t i = 0, chords = 0; i < blocks; i++) {
        double start = clock_thread(), time = (double)i * period;
        for (; (double)chords <= time * CHORDS_PER_SECOND; chords++)
            change_chord(engine, &random);
        sweep_knobs(engine, KNOBS, time);
        engine_process(engine, NULL, output, output + bench->block, (size_t)bench->block);
        sum += shares[i] = (clock_thread() - start) / period;
    }
    qsort(shares, blocks, sizeof *shares, compare_doubles);
    CallbackTimes times = {sum / (double)blocks, shares[blocks / 2], shares[blocks * 99 / 100],
                           shares[blocks * 999 / 1000], shares[blocks - 1]};
    free(shares);
    free(output);
    engine_free(engine);
    return times;
}
