/* list_notes [--programs LIST] SOURCE...: prints as JSON the notes that training would find. */
#include <jansson.h>
#include <stdio.h>
#include <string.h>

#include "base/numbers.h"
#include "train/source/source.h"

static json_t *describe(const RecordedInstrument *instrument)
{
    json_t *notes = json_array();
    for (const RecordedNote *note = instrument->notes; note < instrument->notes + instrument->count;
         note++) {
        float peak = 0;
        for (size_t i = 0; i < note->length; i++)
            peak = fmaxf(peak, fabsf(note->samples[i]));
        json_array_append_new(notes, json_pack("{ss si si sf sf sf sf}", "name", note->name, "key",
                                               note->key, "velocity", note->velocity, "seconds",
                                               (double)note->length / NOTE_RATE, "held",
                                               (double)note->held / NOTE_RATE, "release",
                                               note->release, "peak", peak));
    }
    return json_pack("{ss ss si so}", "name", instrument->name, "family", instrument->family,
                     "program", instrument->program, "notes", notes);
}

int main(int argc, char **argv)
{
    int first = argc > 2 && strcmp(argv[1], "--programs") == 0 ? 3 : 1;
    SourceRequest request = {argc - first, argv + first, .programs = first > 1 ? argv[2] : NULL};
    Error error;
    Source *source = source_open(&request, &error);
    bool done = source != NULL, has_notes = done && source_has_notes(source);
    json_t *instruments = json_array();
    RecordedInstrument instrument;
    while (has_notes && (done = source_next(source, &instrument, &error)) && instrument.count) {
        json_array_append_new(instruments, describe(&instrument));
        recorded_instrument_clear(&instrument);
    }
    if (done)
        json_dumpf(instruments, stdout, JSON_REAL_PRECISION(6));
    else
        fprintf(stderr, "%s\n", error.text);
    json_decref(instruments);
    source_free(source);
    return done ? 0 : error.usage ? 2 : 1;
}
