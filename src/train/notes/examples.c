#include "train/notes/examples.h"

#include <string.h>

#define EXACT_SHARE 0.22f /* of the examples are a recorded note at its own key and velocity */
/* The others take the note nearest to a random point, whose deviation from the example is this
 * share of the distance between recorded keys, or between velocity layers. */
#define KEY_SPREAD 0.9f
#define TUNING_SPREAD 0.4f     /* frequencies are measured exactly, so they need less averaging */
#define WIDEST_KEY_SPREAD 6.0f /* semitones; notes further apart differ for good reason */
#define VELOCITY_SPREAD 0.35f
#define ANY_VELOCITY_SHARE 0.3f /* are drawn from all velocities, and not the recorded range */
#define ANY_KEY_SHARE 0.15f     /* and from the whole model's keys, and not the instrument's */
#define VELOCITY_TILT 4.0f      /* dB an octave, from the softest velocity to the hardest */
#define BETWEEN_SHARE 0.3f      /* lie between instruments */
#define PLACE_SPREAD 0.02f      /* keeps an instrument itself under a knob's smallest step */

static bool is_allowed(const NoteLesson *note, bool with_all)
{
    return with_all || !note->is_kept_out;
}

typedef struct {
    int keys, notes, softest, hardest;
} Coverage;

static Coverage coverage_of(const Lesson *lesson, bool with_all)
{
    Coverage coverage = {.softest = 127, .hardest = 1};
    for (int n = 0, last = -1; n < lesson->count; n++) {
        const NoteLesson *note = &lesson->notes[n];
        if (!is_allowed(note, with_all))
            continue;
        coverage.notes++;
        coverage.keys += note->key != last;
        last = note->key;
        coverage.softest = MIN(note->velocity, coverage.softest);
        coverage.hardest = MAX(note->velocity, coverage.hardest);
    }
    return coverage;
}

static const NoteLesson *note_near(const Lesson *lesson, bool with_all, float key, float velocity,
                                   float spread, Random *random)
{
    Coverage coverage = coverage_of(lesson, with_all);
    const Instrument *instrument = &lesson->instrument;
    float key_step = fmaxf((float)(instrument->highest_key - instrument->lowest_key) /
                               (float)MAX(coverage.keys - 1, 1),
                           1);
    float layers = fmaxf((float)coverage.notes / (float)coverage.keys, 2);
    float velocity_step = fmaxf((float)(coverage.hardest - coverage.softest) / (layers - 1), 16);
    float widest = fmaxf(WIDEST_KEY_SPREAD, TUNING_SPREAD * key_step);
    key += fminf(spread * key_step, widest) * random_normal(random);
    velocity += VELOCITY_SPREAD * velocity_step * random_normal(random);
    const NoteLesson *nearest = lesson->notes;
    float least = INFINITY;
    /* Round robins tie, and the search starts anywhere so that each of them can win. */
    for (int i = 0, first = (int)random_below(random, (uint32_t)lesson->count); i < lesson->count;
         i++) {
        const NoteLesson *note = &lesson->notes[(first + i) % lesson->count];
        float keys = ((float)note->key - key) / key_step;
        float steps = 1.5f * ((float)note->velocity - velocity) / velocity_step;
        if (keys * keys + steps * steps < least && is_allowed(note, with_all)) {
            least = keys * keys + steps * steps;
            nearest = note;
        }
    }
    return nearest;
}

static float between(Random *random, int low, int high)
{
    return lerp((float)low, (float)high, random_uniform(random));
}

static const Lesson *any_lesson(const Syllabus *syllabus, Random *random)
{
    return &syllabus->lessons[random_below(random, (uint32_t)syllabus->count)];
}

/* Moves the example part of the way to another instrument or to any place at all. It then belongs
 * to the two nearest instruments, by where it lies on the line between them. */
static void wander_off(const Syllabus *syllabus, Example *example, const Lesson *nearest[2],
                       Random *random)
{
    const float *other = any_lesson(syllabus, random)->instrument.latents;
    bool is_anywhere = random_bits(random) & 1;
    float way = random_uniform(random), least[2] = {INFINITY, INFINITY};
    for (int i = 0; i < syllabus->axes; i++)
        example->latents[i] =
            lerp(example->latents[i],
                 is_anywhere ? clamp(1.4f * random_signed(random), -1, 1) : other[i],
                 is_anywhere ? sqrtf(way) : way);
    for (const Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
         lesson++) {
        float distance = place_distance(lesson->instrument.latents, example->latents);
        if (distance < least[0]) {
            least[1] = least[0], nearest[1] = nearest[0];
            least[0] = distance, nearest[0] = lesson;
        } else if (distance < least[1]) {
            least[1] = distance, nearest[1] = lesson;
        }
    }
    float apart = place_distance(nearest[0]->instrument.latents, nearest[1]->instrument.latents);
    example->mix = clamp(
        0.5f + (least[0] * least[0] - least[1] * least[1]) / (2 * apart * apart + 1e-9f), 0, 0.5f);
}

Example example_draw(const Syllabus *syllabus, bool with_all, Random *random)
{
    const Lesson *start = any_lesson(syllabus, random), *lessons[2] = {start, start};
    Example example = {.mix = 0};
    for (int i = 0; i < syllabus->axes; i++)
        example.latents[i] =
            lessons[0]->instrument.latents[i] + PLACE_SPREAD * random_signed(random);
    const NoteLesson *exact = &lessons[0]->notes[random_below(random, (uint32_t)lessons[0]->count)];
    if (syllabus->count > 1 && random_uniform(random) < BETWEEN_SHARE) {
        wander_off(syllabus, &example, lessons, random);
    } else if (random_uniform(random) < EXACT_SHARE && is_allowed(exact, with_all)) {
        example.key = (float)exact->key;
        example.velocity = (float)exact->velocity / 127;
        example.notes[0] = example.notes[1] = example.tuned = exact;
        return example;
    }

    const Instrument *instrument = &lessons[0]->instrument;
    Coverage coverage = coverage_of(lessons[0], with_all);
    example.key = random_uniform(random) < ANY_KEY_SHARE
                      ? between(random, syllabus->lowest_key, syllabus->highest_key)
                      : between(random, instrument->lowest_key, instrument->highest_key);
    float velocity = random_uniform(random) < ANY_VELOCITY_SHARE
                         ? between(random, 1, 127)
                         : between(random, coverage.softest, coverage.hardest);
    example.velocity = velocity / 127;
    example.tilt = VELOCITY_TILT / 127 *
                   (velocity - clamp(velocity, (float)coverage.softest, (float)coverage.hardest));
    example.notes[0] = note_near(lessons[0], with_all, example.key, velocity, KEY_SPREAD, random);
    example.tuned = note_near(lessons[0], with_all, example.key, velocity, TUNING_SPREAD, random);
    example.notes[1] =
        example.mix > 0 ? note_near(lessons[1], with_all, example.key, velocity, KEY_SPREAD, random)
                        : example.notes[0];
    return example;
}
