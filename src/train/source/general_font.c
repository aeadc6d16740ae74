#include "train/source/general_font.h"

#include <stdio.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "model/model.h"
#include "train/source/general_midi.h"

enum {
    FIRST_UNPITCHED = 115, /* the woodblock; drums and sound effects follow it */
    /* Semitones between the keys in a program's usual range, and beyond, where songs stray too. */
    USUAL_STEP = 3,
    OUTER_STEP = 6,
    OUTER_REACH = 18,
    LOWEST_KEY = 21,
    HIGHEST_KEY = 108,
};

#define HELD_SECONDS 4.0f

/* Neighbouring keys mostly share their samples, so they take turns with two sets of velocities. */
static const int VELOCITIES[2][4] = {{30, 80, 127}, {56, 104}};
static const int DRUM_VELOCITIES[] = {24, 50, 76, 102, 127};

static void add_note(RecordedInstrument *instrument, RecordedNote note)
{
    if (note.length > 1)
        instrument->notes[instrument->count++] = note;
    else
        free(note.samples);
}

static RecordedInstrument start_instrument(const char *name, const char *family, int program)
{
    RecordedInstrument instrument = {
        .program = program, .is_as_played = true, .notes = NEW(RecordedNote, INSTRUMENT_MAX_NOTES)};
    snprintf(instrument.name, sizeof instrument.name, "%s", name);
    snprintf(instrument.family, sizeof instrument.family, "%s", family);
    return instrument;
}

RecordedInstrument general_font_program(SoundFont *font, int program)
{
    RecordedInstrument instrument =
        start_instrument(general_midi_name(program), general_midi_family(program), program);
    if (!soundfont_select(font, 0, program))
        return instrument;
    KeyRange usual = general_midi_range(program);
    int first =
        usual.lowest - MIN(OUTER_REACH, usual.lowest - LOWEST_KEY) / OUTER_STEP * OUTER_STEP;
    int last = MIN(usual.highest + OUTER_REACH, HIGHEST_KEY);
    instrument.is_unpitched = program >= FIRST_UNPITCHED;
    instrument.key_follow = soundfont_key_follow(font, MODEL_DRUM_NOTE);
    for (int key = first, turn = 0; key <= last; turn = !turn) {
        float release = soundfont_release(font, key);
        for (const int *velocity = VELOCITIES[turn]; *velocity; velocity++) {
            RecordedNote note = soundfont_play(font, key, *velocity, HELD_SECONDS);
            note.faint_release = release;
            add_note(&instrument, note);
        }
        key += key >= usual.lowest && key < usual.highest ? USUAL_STEP : OUTER_STEP;
    }
    return instrument;
}

RecordedInstrument general_font_drum(SoundFont *font, int key)
{
    RecordedInstrument instrument = start_instrument(general_midi_drum(key), "drums", -1);
    if (!soundfont_select(font, FONT_DRUM_BANK, 0))
        return instrument;
    instrument.is_drum = instrument.is_unpitched = true;
    for (int i = 0; i < COUNT(DRUM_VELOCITIES); i++) {
        RecordedNote note = soundfont_play(font, key, DRUM_VELOCITIES[i], HELD_SECONDS);
        note.key = MODEL_DRUM_NOTE;
        note.release = CHOKED_DRUM_RELEASE;
        add_note(&instrument, note);
    }
    return instrument;
}
