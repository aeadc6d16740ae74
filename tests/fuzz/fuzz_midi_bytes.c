/* A byte stream through the parser and the controller mapper, while it learns. */
#include <stdint.h>
#include <stdlib.h>

#include "engine/midi_map.h"
#include "engine/patch.h"
#include "midi/parser.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Patch patch;
    patch_reset(&patch);
    MidiMapper *controls = midi_mapper_new();
    midi_mapper_learn(controls, PARAM_LATENT1, PARAM_COUNT);
    MidiParser parser = {0};
    for (size_t i = 0; i < size; i++) {
        MidiMessage message;
        ControlResult result;
        if (!midi_parse(&parser, data[i], &message))
            continue;
        if (message.status < MIDI_NOTE_OFF || (message.data1 | message.data2) > 127)
            abort();
        midi_mapper_process(controls, message, &patch, &result);
        for (int j = 0; j < result.count; j++) {
            ParamId id = result.changes[j].id;
            patch_set(&patch, id, result.changes[j].value);
            if (patch_get(&patch, id) != param_constrain(id, result.changes[j].value))
                abort();
        }
    }
    midi_mapper_free(controls);
    return 0;
}
