/* Lays instruments out among the latents, so that the distance between two places is as near as can
 * be to how different they sound (multidimensional scaling). */
#include "train/notes/syllabus.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "train/map.h"

/* An instrument is described, at a few knots from 12 ms to 2 s, by its mean level, lowest
 * harmonics, highest upper harmonic, strongest mode and noise. */
static const int KNOTS[] = {8, 18, 26, 35};
enum { HARMONICS = 12, UPPER = HARMONICS, MODE, NOISE, LEVEL, PER_KNOT };
enum { WIDTH = COUNT(KNOTS) * PER_KNOT, MAP_AXES = 2, ROUNDS = 300 };

#define FLOOR_DB (-50.0f)
#define LEVEL_WEIGHT 3.5f /* whether it decays matters more than any one harmonic */
#define GROUP_WEIGHT 1.5f /* of the values that stand for many partials */
/* An exponent, so that a few strange sounds do not crowd all the rest. */
#define COMPRESSION 0.65f
#define REACH 0.92f /* of the latents' range of -1 to 1, which leaves the knobs some way to go */
#define LEAST_DISTANCE 0.42f
#define MAP_ROOM 1.95f /* over the root of their number: the least distance on the map alone */

/* How one stage of the layout turns a difference in sound, whose mean is 1, into a distance. */
typedef struct {
    int first, end;      /* the axes that it moves; all before `end` count */
    float scale, family; /* the second is a factor within a family */
    float family_weight; /* of those pairs */
    float least;
} Stage;

static void describe_moment(const NoteLesson *note, int knot, float values[PER_KNOT])
{
    const float *levels = note->levels[knot];
    values[UPPER] = values[MODE] = FLOOR_DB;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float *value = &values[p < NOTE_MODES ? MODE : MIN(p - NOTE_MODES, UPPER)];
        *value = fmaxf(levels[p], value >= values + UPPER ? *value : FLOOR_DB);
    }
    values[NOISE] = fmaxf(gain_to_db(noise_power_of(levels)) / 2, FLOOR_DB);
    for (int i = UPPER; i < LEVEL; i++)
        values[i] *= GROUP_WEIGHT;
    values[LEVEL] = LEVEL_WEIGHT * fmaxf(note->traits.level[knot], FLOOR_DB);
}

/* By the middle half of its notes. A moment that is too faint to hear has the last one's colour. */
static void describe(const Lesson *lesson, float description[WIDTH])
{
    int first = lesson->count / 4, end = lesson->count - first;
    for (const NoteLesson *note = lesson->notes + first; note < lesson->notes + end; note++) {
        float values[PER_KNOT], heard[PER_KNOT];
        for (int i = 0; i < COUNT(KNOTS); i++) {
            describe_moment(note, KNOTS[i], values);
            if (i == 0 || note->traits.level[KNOTS[i]] > FLOOR_DB)
                memcpy(heard, values, sizeof heard);
            heard[LEVEL] = values[LEVEL];
            for (int k = 0; k < PER_KNOT; k++)
                description[i * PER_KNOT + k] += heard[k] / (float)(end - first);
        }
    }
}

/* Returns the difference of each pair, with a mean of 1. The caller frees. */
static float *measure_differences(const float *rows, int count)
{
    float *differences = NEW(float, (size_t)count *count), mean = 1e-9f;
    for (int pair = 0; pair < count * count; pair++) {
        const float *a = rows + pair / count * WIDTH, *b = rows + pair % count * WIDTH;
        for (int k = 0; k < WIDTH; k++)
            differences[pair] += (a[k] - b[k]) * (a[k] - b[k]);
        differences[pair] = powf(differences[pair], COMPRESSION / 2);
        mean += differences[pair] / (float)(count * count);
    }
    for (int pair = 0; pair < count * count; pair++)
        differences[pair] /= mean;
    return differences;
}

/* Starts from the principal axes, so that the first knobs do the most. Spoils the rows. */
static void place_on_axes(Syllabus *syllabus, float *rows)
{
    int count = syllabus->count;
    float *places = NEW(float, count), means[WIDTH] = {0};
    for (int i = 0; i < count * WIDTH; i++)
        means[i % WIDTH] += rows[i] / (float)count;
    for (int i = 0; i < count * WIDTH; i++)
        rows[i] -= means[i % WIDTH];
    for (int axis = 0; axis < KNOBS; axis++) {
        map_take_axis(rows, count, WIDTH, places);
        for (int n = 0; n < count; n++)
            syllabus->lessons[n].instrument.latents[axis] = REACH * (2 * places[n] - 1);
    }
    free(places);
}

/* Moves one instrument to where the others, by their weights, would have it. */
static void relax(Syllabus *syllabus, int n, const float *differences, const Stage *stage)
{
    Instrument *own = &syllabus->lessons[n].instrument;
    float moves[KNOBS] = {0}, weights = 1e-9f;
    for (int m = 0; m < syllabus->count; m++) {
        const Instrument *other = &syllabus->lessons[m].instrument;
        bool is_kin = *own->family && strcmp(own->family, other->family) == 0;
        float wanted =
            fmaxf(stage->scale * differences[m] * (is_kin ? stage->family : 1), stage->least);
        float distance = place_distance(own->latents, other->latents, stage->end) + 1e-5f;
        float weight = (float)(m != n) * (is_kin ? stage->family_weight : 1) / wanted;
        for (int i = stage->first; i < stage->end; i++)
            moves[i] += weight * (wanted / distance - 1) * (own->latents[i] - other->latents[i]);
        weights += weight;
    }
    for (int i = stage->first; i < stage->end; i++)
        own->latents[i] = clamp(own->latents[i] + moves[i] / weights, -REACH, REACH);
}

static void run_stage(Syllabus *syllabus, const float *differences, Stage stage)
{
    for (int i = 0; i < ROUNDS * syllabus->count; i++) {
        int n = i % syllabus->count;
        relax(syllabus, n, differences + n * syllabus->count, &stage);
    }
}

/* Pushes along the axes from `first`, until the places on those before `end` are `least` apart. */
static void push_apart(Syllabus *syllabus, int first, int end, float least, float reach)
{
    Random random = {0};
    for (int pair = 0, count = syllabus->count; pair < ROUNDS * count * count; pair++) {
        float *a = syllabus->lessons[pair % count].instrument.latents;
        float *b = syllabus->lessons[pair / count % count].instrument.latents;
        float distance = place_distance(a, b, end);
        for (int i = first; a < b && distance < least && i < end; i++) {
            float step = 0.2f * (least - distance) *
                         ((a[i] - b[i]) / (distance + 1e-3f) + 0.1f * random_signed(&random));
            a[i] = clamp(a[i] + step, -reach, reach);
            b[i] = clamp(b[i] - step, -reach, reach);
        }
    }
}

void syllabus_push_apart(Syllabus *syllabus, float reach)
{
    push_apart(syllabus, 0, KNOBS, LEAST_DISTANCE, reach);
}

void syllabus_lay_out(Syllabus *syllabus)
{
    int count = syllabus->count;
    float *rows = NEW(float, (size_t)count *WIDTH), room = MAP_ROOM / sqrtf((float)count);
    for (int n = 0; n < count; n++)
        describe(&syllabus->lessons[n], rows + n * WIDTH);
    float *differences = measure_differences(rows, count);
    place_on_axes(syllabus, rows);
    run_stage(syllabus, differences, (Stage){0, MAP_AXES, 1.4f, 0.2f, 6, room});
    push_apart(syllabus, 0, MAP_AXES, room, REACH);
    run_stage(syllabus, differences, (Stage){MAP_AXES, KNOBS, 1.6f, 0.85f, 1, LEAST_DISTANCE});
    push_apart(syllabus, MAP_AXES, KNOBS, LEAST_DISTANCE, REACH);
    free(differences);
    free(rows);
}
