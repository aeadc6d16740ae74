#include "train/notes/syllabus.h"

#include <stdlib.h>

#define LEAST_VELOCITY_STEP 16.0f

static Coverage coverage_of(const Lesson *lesson, bool with_all)
{
    Coverage coverage = {.softest = 127, .hardest = 1};
    int keys = 0, notes = 0;
    for (int n = 0, last = -1; n < lesson->count; n++) {
        const NoteLesson *note = &lesson->notes[n];
        if (note->is_kept_out && !with_all)
            continue;
        notes++;
        keys += note->key != last;
        last = note->key;
        coverage.softest = MIN(note->velocity, coverage.softest);
        coverage.hardest = MAX(note->velocity, coverage.hardest);
    }
    float span = (float)(lesson->notes[lesson->count - 1].key - lesson->notes[0].key);
    float layers = fmaxf((float)notes / (float)MAX(keys, 1), 2);
    coverage.key_step = fmaxf(span / (float)MAX(keys - 1, 1), 1);
    coverage.velocity_step =
        fmaxf((float)(coverage.hardest - coverage.softest) / (layers - 1), LEAST_VELOCITY_STEP);
    return coverage;
}

void syllabus_survey(Syllabus *syllabus)
{
    const Model *library = syllabus->library;
    syllabus->lowest_key = library ? (int)library->lowest_note : 127;
    syllabus->highest_key = library ? (int)library->highest_note : 0;
    for (Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
         lesson++) {
        syllabus->lowest_key = MIN(lesson->notes[0].key, syllabus->lowest_key);
        syllabus->highest_key = MAX(lesson->notes[lesson->count - 1].key, syllabus->highest_key);
        lesson->coverage[false] = coverage_of(lesson, false);
        lesson->coverage[true] = coverage_of(lesson, true);
    }
}

int syllabus_notes(const Syllabus *syllabus)
{
    int notes = 0;
    for (int n = 0; n < syllabus->count; n++)
        notes += syllabus->lessons[n].count;
    return notes;
}

void syllabus_clear(Syllabus *syllabus)
{
    for (int n = 0; n < syllabus->count; n++)
        free(syllabus->lessons[n].notes);
    free(syllabus->lessons);
    *syllabus = (Syllabus){0};
}

float place_distance(const float *a, const float *b, int axes)
{
    static const float weights[KNOBS] = {1.6f, 1.4f, 0.8f, 0.6f, 0.45f, 0.35f, 0.28f, 0.22f};
    float squares = 0;
    for (int i = 0; i < axes; i++)
        squares += weights[i] * (a[i] - b[i]) * (a[i] - b[i]);
    return sqrtf(squares);
}
