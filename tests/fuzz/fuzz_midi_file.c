#include <stdint.h>
#include <stdlib.h>

#include "midi/song.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    Song *song = song_parse(data, size, "fuzz", &error);
    double last = 0;
    for (SongEvent event; song && song_next(song, &event); last = event.time)
        if (!(event.time >= last && event.time <= song_length(song)))
            abort();
    song_free(song);
    return 0;
}
