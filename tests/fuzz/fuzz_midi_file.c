#include <stdint.h>
#include <stdlib.h>

#include "midi/song_survey.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    Song *song = song_parse(data, size, "fuzz", &error);
    double last = 0;
    if (song)
        song_survey(song);
    for (SongEvent event; song && song_next(song, &event); last = event.time)
        if (!(event.time >= last && event.time <= song_length(song) && event.bpm >= 0 &&
              event.beats >= 0))
            abort();
    song_free(song);
    return 0;
}
