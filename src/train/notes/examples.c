#include "train/notes/examples.h"

#include <string.h>

#define EXACT_SHARE 0.22f /* of the examples are a recorded note at its own key and velocity */
/* The others take the note nearest to a random point, whose deviation from the example is this
 * share of the distance between recorded keys, or between velocity layers. */
#define KEY_SPREAD 0.9f
#define SAMPLED_KEY_SPREAD 0.35f
#define TUNING_SPREAD 0.4f     /* frequencies are measured exactly, so they need less averaging */
#define WIDEST_KEY_SPREAD 6.0f /* semitones; notes further apart differ for good reason */
#define VELOCITY_SPREAD 0.35f
#define ANY_VELOCITY_SHARE 0.3f /* are drawn from all velocities, and not the recorded range */
#define ANY_KEY_SHARE 0.1f      /* and from the whole model's keys, and not the instrument's */
#define LONE_KEY_SHARE 0.6f     /* the same with one recorded key, and less up to this span: */
#define WIDE_SPAN 48.0f         /* semitones */
#define VELOCITY_TILT 4.0f      /* dB an octave, from the softest velocity to the hardest */
#define PLACE_SPREAD 0.02f      /* keeps an instrument itself under a knob's smallest step */

#define FIRST_SHARE 0.03f      /* more go to a font's piano, which is played most */
#define ON_THE_WAY_SHARE 0.17f /* lie on the line from one instrument to another */
#define ANYWHERE_SHARE 0.1f    /* lie anywhere, unless a library fills those places already */
/* Of such a place before it is held in range, so that many are at an edge. */
#define CORNER_REACH 1.4f
enum { CANDIDATES = 6 }; /* half the lines lead to the nearest of this many */

/* A library's places are kept from this far around a new instrument, most carefully up to there. */
#define LIBRARY_CLEARANCE 0.6f
#define LIBRARY_NEIGHBOURHOOD 1.5f

static const NoteLesson *note_near(const Lesson *lesson, bool with_all, float key, float velocity,
                                   float spread, Random *random)
{
    Coverage coverage = lesson->coverage[with_all];
    float widest = fmaxf(WIDEST_KEY_SPREAD, TUNING_SPREAD * coverage.key_step), least = INFINITY;
    key += fminf(spread * coverage.key_step, widest) * random_normal(random);
    velocity += VELOCITY_SPREAD * coverage.velocity_step * random_normal(random);
    const NoteLesson *nearest = lesson->notes;
    /* Round robins tie, and the search starts anywhere so that each of them can win. */
    for (int i = 0, n = (int)random_below(random, (uint32_t)lesson->count); i < lesson->count;
         i++, n = n + 1 < lesson->count ? n + 1 : 0) {
        const NoteLesson *note = &lesson->notes[n];
        float keys = ((float)note->key - key) / coverage.key_step;
        float steps = 1.5f * ((float)note->velocity - velocity) / coverage.velocity_step;
        if (keys * keys + steps * steps < least && (with_all || !note->is_kept_out)) {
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

static const NoteLesson *any_note(const Lesson *lesson, Random *random)
{
    return &lesson->notes[random_below(random, (uint32_t)lesson->count)];
}

static const Lesson *any_lesson(const Syllabus *syllabus, Random *random)
{
    return &syllabus->lessons[random_below(random, (uint32_t)syllabus->count)];
}

static const Lesson *lesson_by_pull(const Syllabus *syllabus, Random *random)
{
    const Lesson *lesson = any_lesson(syllabus, random);
    while (random_uniform(random) >= lesson->pull)
        lesson = any_lesson(syllabus, random);
    return lesson;
}

/* Gives a placed example a key and a velocity, and the two instruments' notes for them. */
static void choose_notes(const Syllabus *syllabus, const Lesson *const lessons[2], bool with_all,
                         Example *example, Random *random)
{
    Coverage coverage = lessons[0]->coverage[with_all];
    const Instrument *instrument = &lessons[0]->instrument;
    float span = (float)(instrument->highest_key - instrument->lowest_key);
    float any_share = syllabus->library ? LONE_KEY_SHARE * (1 - span / WIDE_SPAN) : 0;
    example->key = random_uniform(random) < fmaxf(any_share, ANY_KEY_SHARE)
                       ? between(random, syllabus->lowest_key, syllabus->highest_key)
                       : (float)any_note(lessons[0], random)->key +
                             0.7f * coverage.key_step * random_signed(random);
    float velocity = random_uniform(random) < ANY_VELOCITY_SHARE
                         ? between(random, 1, 127)
                         : between(random, coverage.softest, coverage.hardest);
    example->velocity = velocity / 127;
    example->change = lessons[0]->changes[(int)clamp(example->key + 0.5f, 0, MIDI_KEYS - 1)];
    change_tilt(&example->change,
                VELOCITY_TILT / 127 *
                    (velocity - clamp(velocity, (float)coverage.softest, (float)coverage.hardest)));
    float key = example->key, spread = syllabus->is_sampled ? SAMPLED_KEY_SPREAD : KEY_SPREAD;
    example->notes[0] = note_near(lessons[0], with_all, key, velocity, spread, random);
    example->tuned = spread > TUNING_SPREAD
                         ? note_near(lessons[0], with_all, key, velocity, TUNING_SPREAD, random)
                         : example->notes[0];
    example->notes[1] = example->mix > 0
                            ? note_near(lessons[1], with_all, key, velocity, spread, random)
                            : example->notes[0];
    /* Among real recordings a body's resonances stay put, where a sample's move with the key. */
    float within = clamp(key, (float)instrument->lowest_key, (float)instrument->highest_key);
    example->sounding = syllabus->is_sampled ? key : (float)example->notes[0]->key + key - within;
}

static Example example_of_note(const Lesson *lesson, const NoteLesson *note, Random *random)
{
    Example example = {.key = (float)note->key,
                       .velocity = (float)note->velocity / 127,
                       .notes = {note, note},
                       .tuned = note,
                       .sounding = (float)note->key};
    for (int i = 0; i < KNOBS; i++)
        example.latents[i] = lesson->instrument.latents[i] + PLACE_SPREAD * random_signed(random);
    return example;
}

Example example_recorded(const Lesson *lesson, bool with_all, Random *random)
{
    const NoteLesson *note = any_note(lesson, random);
    while (note->is_kept_out && !with_all)
        note = any_note(lesson, random);
    return example_of_note(lesson, note, random);
}

Example example_to_test(const Syllabus *syllabus, bool is_kept_out, Random *random)
{
    for (;;) {
        const Lesson *lesson = any_lesson(syllabus, random);
        const NoteLesson *note = any_note(lesson, random);
        if (note->is_kept_out == is_kept_out)
            return example_of_note(lesson, note, random);
    }
}

static Example example_of(const Syllabus *syllabus, const Lesson *lesson, bool with_all,
                          Random *random)
{
    Example example = example_recorded(lesson, with_all, random);
    if (random_uniform(random) >= EXACT_SHARE)
        choose_notes(syllabus, (const Lesson *[]){lesson, lesson}, with_all, &example, random);
    return example;
}

static Example example_on_the_way(const Syllabus *syllabus, bool with_all, Random *random)
{
    const Lesson *from = lesson_by_pull(syllabus, random), *to = from;
    float least = INFINITY;
    for (int i = random_bits(random) & 1 ? CANDIDATES : 1; i > 0; i--) {
        const Lesson *other = lesson_by_pull(syllabus, random);
        float distance = place_distance(from->instrument.latents, other->instrument.latents, KNOBS);
        if (other != from && distance < least) {
            least = distance;
            to = other;
        }
    }
    Example example = {.mix = random_uniform(random) / 2};
    for (int i = 0; i < KNOBS; i++)
        example.latents[i] =
            lerp(from->instrument.latents[i], to->instrument.latents[i], example.mix);
    choose_notes(syllabus, (const Lesson *[]){from, to}, with_all, &example, random);
    return example;
}

/* Chooses an instrument with a chance that falls with the eighth power of its distance. */
static const Lesson *lesson_near(const Syllabus *syllabus, const float *place, Random *random)
{
    const Lesson *chosen = syllabus->lessons;
    float total = 0;
    for (const Lesson *lesson = chosen; lesson < syllabus->lessons + syllabus->count; lesson++) {
        float distance = place_distance(lesson->instrument.latents, place, KNOBS) + 1e-3f;
        float fourth = distance * distance * distance * distance;
        float weight = lesson->pull * lesson->pull / (fourth * fourth);
        total += weight;
        chosen = random_uniform(random) * total < weight ? lesson : chosen;
    }
    return chosen;
}

static void move_anywhere(float latents[KNOBS], Random *random)
{
    float way = sqrtf(random_uniform(random));
    for (int i = 0; i < KNOBS; i++)
        latents[i] = lerp(latents[i], clamp(CORNER_REACH * random_signed(random), -1, 1), way);
}

static Example example_anywhere(const Syllabus *syllabus, bool with_all, Random *random)
{
    Example example = {.mix = 0.5f};
    memcpy(example.latents, any_lesson(syllabus, random)->instrument.latents,
           sizeof example.latents);
    move_anywhere(example.latents, random);
    const Lesson *lessons[2];
    for (int i = 0; i < 2; i++)
        lessons[i] = lesson_near(syllabus, example.latents, random);
    choose_notes(syllabus, lessons, with_all, &example, random);
    return example;
}

Example example_draw(const Syllabus *syllabus, bool with_all, Random *random)
{
    float chance = random_uniform(random);
    if (chance < ON_THE_WAY_SHARE && syllabus->count > 1)
        return example_on_the_way(syllabus, with_all, random);
    if (chance > 1 - ANYWHERE_SHARE && !syllabus->library)
        return example_anywhere(syllabus, with_all, random);
    bool is_first = syllabus->is_sampled && random_uniform(random) < FIRST_SHARE;
    return example_of(syllabus, is_first ? syllabus->lessons : any_lesson(syllabus, random),
                      with_all, random);
}

static bool is_clear_of_lessons(const Syllabus *syllabus, const float latents[KNOBS])
{
    for (int n = 0; n < syllabus->count; n++)
        if (place_distance(syllabus->lessons[n].instrument.latents, latents, KNOBS) <
            LIBRARY_CLEARANCE)
            return false;
    return true;
}

/* One or two knobs turned from a lesson's place, which is where a player goes first. */
static void turn_knobs(const Syllabus *syllabus, float latents[KNOBS], Random *random)
{
    memcpy(latents, any_lesson(syllabus, random)->instrument.latents, KNOBS * sizeof *latents);
    for (int i = 0; i < 2; i++) {
        float *latent = &latents[random_below(random, KNOBS)];
        *latent = clamp(*latent + LIBRARY_NEIGHBOURHOOD * random_signed(random), -1, 1);
    }
}

Example example_of_library(const Syllabus *syllabus, Random *random)
{
    enum { NAMED, ANYWHERE, NEARBY, KINDS };
    const Model *library = syllabus->library;
    Example example = {.key = between(random, syllabus->lowest_key, syllabus->highest_key),
                       .velocity = random_uniform(random)};
    do {
        uint32_t kind = random_below(random, KINDS);
        memcpy(
            example.latents,
            library->instruments[random_below(random, (uint32_t)library->instrument_count)].latents,
            sizeof example.latents);
        if (kind == ANYWHERE)
            move_anywhere(example.latents, random);
        else if (kind == NEARBY)
            turn_knobs(syllabus, example.latents, random);
    } while (!is_clear_of_lessons(syllabus, example.latents));
    return example;
}
