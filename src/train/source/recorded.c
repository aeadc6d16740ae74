#include "train/source/recorded.h"

#include <stdlib.h>

void recorded_instrument_clear(RecordedInstrument *instrument)
{
    for (int i = 0; i < instrument->count; i++)
        free(instrument->notes[i].samples);
    free(instrument->notes);
    *instrument = (RecordedInstrument){0};
}
