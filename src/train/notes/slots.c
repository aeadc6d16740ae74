/* Gives each partial the network output that is nearest to its frequency. Instruments then agree on
 * what an output means, so the way from one to another fades partials in and out, and does not
 * slide them through wrong notes. */
#include "train/notes/study.h"

#include <string.h>

#include "base/memory.h"

enum { NONE = -1, TUNED_HARMONICS = 8 };

#define HARMONIC_CENTS 30.0f /* a bell's mode this near to a low harmonic becomes that harmonic */
#define UNHEARD_DB (-70.0f)  /* from the note's loudness, for a mode with a presence of 0 */
#define PLAIN_DB (-30.0f)    /* and of 1 */

/* The dB that a partial reaches, from its note's loudness. */
static float peak_of(const NoteLesson *note, int partial)
{
    float peak = ABSENT_DB;
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        peak = fmaxf(note->levels[knot][partial] + note->traits.level[knot], peak);
    return peak;
}

/* A mode through all the notes. */
typedef struct {
    int number;
    float strength, semitones; /* the mean dB, and the mean distance above the key */
} Mode;

static int strongest_first(const void *a, const void *b)
{
    float difference = ((const Mode *)b)->strength - ((const Mode *)a)->strength;
    return (difference > 0) - (difference < 0);
}

static float shift_of(const Study *study)
{
    return study->pitch - (float)study->recorded->key;
}

static void list_modes(const Study *studies, const Lesson *lesson, Mode *modes)
{
    for (int m = 0; m < lesson->modes; m++) {
        modes[m] = (Mode){.number = m};
        for (int n = 0; n < lesson->count; n++) {
            const NoteLesson *note = &lesson->notes[n];
            modes[m].strength += fmaxf(peak_of(note, m), UNHEARD_DB) / (float)lesson->count;
            modes[m].semitones +=
                (note->traits.modes[m] + shift_of(&studies[n])) / (float)lesson->count;
        }
    }
    qsort(modes, (size_t)lesson->modes, sizeof *modes, strongest_first);
}

static int nearest_free_mode(const int sources[NOTE_PARTIALS], float semitones)
{
    int best = NONE;
    for (int slot = 0; slot < NOTE_MODES; slot++)
        if (sources[slot] == NONE && (best == NONE || fabsf(note_mode_home(slot) - semitones) <
                                                          fabsf(note_mode_home(best) - semitones)))
            best = slot;
    return best;
}

/* Writes, for each output, the measured partial that it takes. */
static void choose_sources(const Study *studies, const Lesson *lesson, int sources[NOTE_PARTIALS])
{
    bool has_series = !studies->is_modal;
    for (int p = 0; p < NOTE_PARTIALS; p++)
        sources[p] = p >= NOTE_MODES && has_series ? p : NONE;
    if (has_series && shift_of(studies) != 0) { /* an octave down: its odd harmonics are modes */
        for (int k = 0; k < MODEL_HARMONICS; k++) {
            sources[NOTE_MODES + k] = k < NOTE_MODES ? NOTE_MODES + 2 * k + 1 : NONE;
            sources[k / 2] = NOTE_MODES + k / 2 * 2;
        }
        return;
    }
    Mode modes[NOTE_MODES];
    list_modes(studies, lesson, modes);
    for (const Mode *mode = modes; mode < modes + lesson->modes; mode++) {
        float ratio = exp2f(mode->semitones / 12), harmonic = fmaxf(roundf(ratio), 1);
        bool is_harmonic = !studies->is_unpitched && harmonic <= TUNED_HARMONICS &&
                           1200 * fabsf(log2f(ratio / harmonic)) < HARMONIC_CENTS &&
                           sources[NOTE_MODES - 1 + (int)harmonic] == NONE;
        sources[is_harmonic ? NOTE_MODES - 1 + (int)harmonic
                            : nearest_free_mode(sources, mode->semitones)] = mode->number;
    }
}

/* Moves one partial's measurements to its output. `key` is log2 of the key's frequency. */
static void move_partial(const NoteLesson *old, int source, float key, NoteLesson *note, int slot)
{
    int h = slot - NOTE_MODES;
    float home = h < 0 ? note_mode_home(slot) : 12 * log2f((float)h + 1);
    float semitones = source == NONE ? home : 12 * (old->octaves[source] - key);
    for (int knot = 0; knot < NOTE_KNOTS; knot++)
        note->levels[knot][slot] = source == NONE ? ABSENT_DB : old->levels[knot][source];
    for (int move = 0; move < MOVES; move++)
        note->traits.moves[move][slot] = source == NONE ? 0 : old->traits.moves[move][source];
    note->octaves[slot] = key + semitones / 12;
    if (h < 0) {
        note->traits.modes[slot] = semitones;
        note->presence[slot] =
            clamp((peak_of(note, slot) - UNHEARD_DB) / (PLAIN_DB - UNHEARD_DB), 0, 1);
    } else if (h < NOTE_DETUNED) {
        note->traits.detune[h] = h ? 100 * (semitones - home) : 0;
    }
}

void study_slots(const Study *studies, Lesson *lesson)
{
    int sources[NOTE_PARTIALS];
    choose_sources(studies, lesson, sources);
    NoteLesson *old = NEW(NoteLesson, 1);
    for (int n = 0; n < lesson->count; n++) {
        NoteLesson *note = &lesson->notes[n];
        float shift = shift_of(&studies[n]), key = log2f(studies[n].hz) - shift / 12;
        bool keeps_series = !studies[n].is_modal && shift == 0;
        *old = *note;
        for (int slot = 0; slot < (keeps_series ? NOTE_MODES : NOTE_PARTIALS); slot++)
            move_partial(old, sources[slot], key, note, slot);
        if (!keeps_series)
            note->traits.stiffness = log2f(NOTE_NO_STIFFNESS / 2);
        if (!keeps_series && !studies[n].is_modal)
            note->harmonics /= 2;
    }
    free(old);
}
