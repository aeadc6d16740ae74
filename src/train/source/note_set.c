#include "train/source/note_set.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "train/source/spread.h"

enum {
    ROOM = INSTRUMENT_MAX_NOTES + 24,
    LONGEST_LEAD = NOTE_RATE / 20, /* samples kept before the onset, which show the room's noise */
};

#define VELOCITY_PER_DB 4.0f
#define NOTES_SHARE 0.6f /* of the time, for material to count as single notes */
/* Kicks and snares can each pass for a note. But so many sounds, with no stated key, that are on
 * average less tonal and shorter than this, are a beat. Xylophones and pizzicato are over 0.8. */
#define BEAT_HITS 3
#define BEAT_TONALITY 0.72f
#define BEAT_SECONDS 0.5f
#define BELL_TONALITY 0.3f
#define BELL_STEADINESS 0.6f
#define MIXTURE_FIT 0.75f /* an organ's added fifth leaves its key this clear, unlike a chord */

static void cut_to_size(RecordedNote *recording)
{
    size_t onset = hearing_find_onset(recording->samples, recording->length);
    size_t start = onset > LONGEST_LEAD ? onset - LONGEST_LEAD : 0;
    recording->length = MIN(recording->length - start, (size_t)NOTE_MAX_SECONDS * NOTE_RATE);
    recording->held = recording->held > start ? recording->held - start : 0;
    memmove(recording->samples, recording->samples + start, recording->length * sizeof(float));
    recording->samples = memory_resize(recording->samples, recording->length, sizeof(float));
}

/* A sound whose key the ear cannot find still counts if it rings at the key that is stated. */
static bool seems_a_note(const HeardNote *note)
{
    const Hearing *hearing = &note->hearing;
    int key = note->recording.key;
    if (hearing_is_note(hearing) || key == NO_KEY)
        return hearing_is_note(hearing);
    bool single = !hearing->key.chord || hearing->key.fits[key] >= MIXTURE_FIT;
    return single && hearing->tonality >= BELL_TONALITY && hearing->steadiness >= BELL_STEADINESS &&
           hearing_allows_key(hearing, key);
}

void note_set_add(NoteSet *set, RecordedNote recording)
{
    cut_to_size(&recording);
    HeardNote note = {recording, hearing_of(recording.samples, recording.length)};
    if (!note.hearing.silent) {
        set->seconds += note.hearing.seconds;
        set->note_seconds += seems_a_note(&note) ? note.hearing.seconds : 0;
    }
    if (note.hearing.silent || (recording.key == NO_KEY && !hearing_is_note(&note.hearing))) {
        remarks_add(&set->left_out, "Left out %s: %s", recording.name,
                    note.hearing.silent ? "it is silent" : "not a single note with a clear pitch");
        free(recording.samples);
        return;
    }
    if (!set->notes)
        set->notes = NEW(HeardNote, ROOM);
    set->notes[set->count++] = note;
    if (set->count == ROOM)
        note_set_thin(set);
}

void note_set_remove(NoteSet *set, int index)
{
    free(set->notes[index].recording.samples);
    set->count--;
    memmove(set->notes + index, set->notes + index + 1,
            (size_t)(set->count - index) * sizeof *set->notes);
}

void note_set_thin(NoteSet *set)
{
    if (set->count <= INSTRUMENT_MAX_NOTES)
        return;
    SpreadPoint points[ROOM];
    for (int i = 0; i < set->count; i++) {
        const RecordedNote *recording = &set->notes[i].recording;
        const Hearing *hearing = &set->notes[i].hearing;
        points[i].key =
            recording->key != NO_KEY ? (float)recording->key : roundf(hearing->key.pitch);
        points[i].velocity =
            recording->velocity ? (float)recording->velocity : VELOCITY_PER_DB * hearing->loudness;
    }
    spread_choose(points, set->count, INSTRUMENT_MAX_NOTES);
    for (int i = set->count - 1; i >= 0; i--) {
        set->surplus += !points[i].kept;
        if (!points[i].kept)
            note_set_remove(set, i);
    }
}

static bool is_beat(const NoteSet *set)
{
    float tonality = 0, seconds = 0, count = (float)set->count;
    for (const HeardNote *note = set->notes; note < set->notes + set->count; note++) {
        if (note->recording.key != NO_KEY)
            return false;
        tonality += note->hearing.tonality;
        seconds += note->hearing.seconds;
    }
    return count >= BEAT_HITS && tonality < BEAT_TONALITY * count && seconds < BEAT_SECONDS * count;
}

bool note_set_is_notes(const NoteSet *set)
{
    return set->count > 0 && !is_beat(set) && set->note_seconds >= NOTES_SHARE * set->seconds;
}

void note_set_clear(NoteSet *set)
{
    for (int i = 0; i < set->count; i++)
        free(set->notes[i].recording.samples);
    free(set->notes);
    remarks_clear(&set->left_out);
    remarks_clear(&set->unreadable);
    *set = (NoteSet){0};
}
