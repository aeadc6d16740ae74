/* A byte stream into an engine that can play General MIDI: system exclusive, tunings and clock. */
#include <stdint.h>
#include <stdlib.h>

#include "base/numbers.h"
#include "engine/engine.h"
#include "midi/parser.h"
#include "support/tiny_model.h"

enum { FRAMES = 32, BYTES_A_BLOCK = 48 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static Engine *new_engine(void)
{
    static PartSetup part;
    static Program piano = {INSTRUMENT_PROGRAMS, 1, .parts = &part}, *listed[] = {&piano};
    static const ProgramTable table = {1, listed, .keeps_parts = false};
    part = (PartSetup){PLAIN_PLACEMENT, .model = tiny_pitched_model()};
    patch_reset(&part.patch);
    Engine *engine = engine_new(ENGINE_MIN_RATE, part.model, 1);
    engine_set_programs(engine, &table);
    engine_set(engine, PARAM_VOICES, 4);
    engine_set(engine, PARAM_GM_VOICES, 4);
    return engine;
}

static void play_block(Engine *engine)
{
    float left[FRAMES], right[FRAMES];
    EngineStatus status;
    engine_process(engine, NULL, left, right, FRAMES);
    engine_status(engine, &status);
    if (status.dropped || !isfinite(status.time.beats) ||
        !(status.time.bpm >= LEAST_TEMPO && status.time.bpm <= MOST_TEMPO))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Engine *engine;
    engine = engine ? engine : new_engine();
    engine_take_back(engine);
    engine_set(engine, PARAM_MPE_LOWER, 0);
    engine_set(engine, PARAM_MPE_UPPER, 0);
    engine_reset(engine);
    MidiParser parser = {0};
    for (size_t i = 0; i < size; i++) {
        MidiMessage message;
        if (midi_parse(&parser, data[i], &message))
            engine_midi(engine, 0, message);
        if (i % BYTES_A_BLOCK == 0 || i == size - 1)
            play_block(engine);
    }
    return 0;
}
