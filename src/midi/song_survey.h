/* What a song asks of an instrument, found before it is played. */
#pragma once

#include "midi/song.h"

typedef struct {
    bool has_reset; /* of General MIDI, GS or XG */
    /* What comes before any reset makes sense only as General MIDI: it has drums on channel 10, or
     * different programs on different channels. */
    bool is_general_midi;
    bool selects_instruments; /* by BANK_DRUMS or BANK_MELODY */
} SongSurvey;

/* Leaves the song rewound. */
SongSurvey song_survey(Song *song);
