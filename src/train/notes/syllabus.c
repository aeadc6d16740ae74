/* Lays the instruments out among the latents. */
#include "train/notes/examples.h"

#include "base/memory.h"
#include "train/map.h"

/* An instrument is described by its mean level and harmonics at a few knots. */
static const int KNOTS[] = {8, 18, 26, 33};
enum { HARMONICS = 16, PER_KNOT = HARMONICS + 2, WIDTH = COUNT(KNOTS) * PER_KNOT, PUSHES = 200 };

#define FLOOR_DB (-55.0f)
#define LEVEL_WEIGHT 2.5f /* whether it decays matters more than any one harmonic */
#define REACH 0.9f /* of the latents' range of -1 to 1, which leaves the knobs some way to go */
#define LEAST_DISTANCE 0.45f

static void describe(const Lesson *lesson, float description[WIDTH])
{
    float share = 1 / (float)lesson->count;
    for (const NoteLesson *note = lesson->notes; note < lesson->notes + lesson->count; note++) {
        for (int i = 0; i < COUNT(KNOTS); i++) {
            const float *levels = note->levels[KNOTS[i]];
            float *values = description + i * PER_KNOT, mode = FLOOR_DB;
            for (int h = 0; h < HARMONICS; h++)
                values[h] += share * fmaxf(levels[NOTE_MODES + h], FLOOR_DB);
            for (int p = 0; p < NOTE_MODES; p++)
                mode = fmaxf(levels[p], mode);
            values[HARMONICS] += share * mode;
            values[HARMONICS + 1] +=
                share * LEVEL_WEIGHT * fmaxf(note->traits.level[KNOTS[i]], FLOOR_DB);
        }
    }
}

float place_distance(const float a[KNOBS], const float b[KNOBS])
{
    float squares = 0;
    for (int i = 0; i < KNOBS; i++)
        squares += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrtf(squares);
}

/* The principal axes of the descriptions, so that the first knobs do the most. */
static void place_by_likeness(Syllabus *syllabus)
{
    int count = syllabus->count;
    float *rows = NEW(float, (size_t)count *WIDTH), *places = NEW(float, count), means[WIDTH] = {0};
    for (int n = 0; n < count; n++)
        describe(&syllabus->lessons[n], rows + n * WIDTH);
    for (int i = 0; i < count * WIDTH; i++)
        means[i % WIDTH] += rows[i] / (float)count;
    for (int i = 0; i < count * WIDTH; i++)
        rows[i] -= means[i % WIDTH];
    for (int axis = 0; axis < syllabus->axes; axis++) {
        map_take_axis(rows, count, WIDTH, places);
        for (int n = 0; n < count; n++)
            syllabus->lessons[n].instrument.latents[axis] = REACH * (2 * places[n] - 1);
    }
    free(rows);
    free(places);
}

/* Two instruments in nearly one place would be learned as one. */
static void push_apart(Syllabus *syllabus)
{
    Random random = {0};
    for (int push = 0; push < PUSHES; push++) {
        for (int n = 0; n < syllabus->count; n++) {
            for (int other = 0; other < n; other++) {
                float *a = syllabus->lessons[n].instrument.latents;
                float *b = syllabus->lessons[other].instrument.latents;
                float distance = place_distance(a, b);
                for (int i = 0; distance < LEAST_DISTANCE && i < syllabus->axes; i++) {
                    float step = 0.02f * ((a[i] - b[i]) / (distance + 1e-3f) +
                                          0.1f * random_signed(&random));
                    a[i] = clamp(a[i] + step, -REACH, REACH);
                    b[i] = clamp(b[i] - step, -REACH, REACH);
                }
            }
        }
    }
}

/* An instrument that lacks a mode takes the others' mean ratio for it, so that on the way to one
 * that has it, it fades in at about its own pitch. */
static void fill_unused_modes(Syllabus *syllabus)
{
    for (int mode = 0; mode < NOTE_MODES; mode++) {
        float mean = 0;
        int users = 0;
        for (const Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
             lesson++)
            if (mode < lesson->modes)
                mean +=
                    (lesson->notes[lesson->count / 2].traits.modes[mode] - mean) / (float)++users;
        for (Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
             lesson++) {
            for (int n = 0; mode >= lesson->modes && n < lesson->count; n++) {
                lesson->notes[n].traits.modes[mode] = mean;
                lesson->notes[n].octaves[mode] += mean / 12;
            }
        }
    }
}

void syllabus_arrange(Syllabus *syllabus)
{
    syllabus->axes = MIN(syllabus->count - 1, KNOBS);
    syllabus->lowest_key = 127;
    syllabus->highest_key = 0;
    for (int n = 0; n < syllabus->count; n++) {
        const Instrument *instrument = &syllabus->lessons[n].instrument;
        syllabus->lowest_key = MIN(instrument->lowest_key, syllabus->lowest_key);
        syllabus->highest_key = MAX(instrument->highest_key, syllabus->highest_key);
    }
    place_by_likeness(syllabus);
    push_apart(syllabus);
    fill_unused_modes(syllabus);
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
