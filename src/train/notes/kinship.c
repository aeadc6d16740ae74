#include "train/notes/kinship.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "train/adam.h"

enum { SEARCH_ROWS = 32, DESCENT_ROWS = 64, DESCENT_STEPS = 40 };

#define DESCENT_RATE 0.04
/* Scales the error of the family that the instrument's name suggests. */
#define FAMILY_FAVOUR 0.75f
#define REACH 0.75f /* leaves each knob some way to go on both sides */

/* The library is a guess, so only this share of its change is taken, and within limits. Struck
 * and plucked notes change with the key in much the same way; bowed and blown ones less so. */
#define DECAYING_TRUST 0.8f
#define SUSTAINED_TRUST 0.3f
#define MOST_DB 24.0f
#define MOST_PACE 2.0f
#define FLOOR_DB (-55.0f)

static const Instrument *nearest_instrument(NoteFit *fit, Lesson *lesson)
{
    const Model *library = fit->syllabus->library;
    const Instrument *nearest = library->instruments;
    float least = INFINITY;
    for (const Instrument *other = nearest;
         other < library->instruments + library->instrument_count; other++) {
        memcpy(lesson->instrument.latents, other->latents, sizeof other->latents);
        float error = other->is_kit ? INFINITY : note_fit_try(fit, lesson, SEARCH_ROWS, 0, NULL);
        if (strcmp(other->family, lesson->instrument.family) == 0)
            error *= FAMILY_FAVOUR;
        if (error < least) {
            least = error;
            nearest = other;
        }
    }
    return nearest;
}

static void find_place(NoteFit *fit, Lesson *lesson)
{
    float *latents = lesson->instrument.latents;
    const Instrument *nearest = nearest_instrument(fit, lesson);
    log_note("%s starts from the library's %s", lesson->instrument.name, nearest->name);
    memcpy(latents, nearest->latents, sizeof nearest->latents);
    Adam adam = adam_start(KNOBS);
    for (int step = 0; step < DESCENT_STEPS; step++) {
        float slopes[KNOBS] = {0};
        note_fit_try(fit, lesson, DESCENT_ROWS, (uint64_t)step, slopes);
        adam_update(&adam, latents, slopes, step + 1,
                    (float)adam_rate(DESCENT_RATE, (step + 0.5) / DESCENT_STEPS), 0);
        for (int i = 0; i < KNOBS; i++)
            latents[i] = clamp(latents[i], -REACH, REACH);
    }
    adam_clear(&adam);
}

/* The dB of the partials around each octave, and of the noise, at one moment. */
static void add_colour(const float levels[NOTE_LEVELS], const float ratios[NOTE_PARTIALS],
                       float share, NoteChange *outline)
{
    float powers[COLOUR_POINTS] = {0}, noise = noise_power_of(levels), whole = 0;
    for (int p = 0; p < NOTE_PARTIALS; p++) {
        float place = clamp(log2f(ratios[p]), 0, COLOUR_POINTS - 1.001f);
        float power = db_to_power(levels[p]);
        int point = (int)place;
        powers[point] += power * ((float)point + 1 - place);
        powers[point + 1] += power * (place - (float)point);
        whole += power;
    }
    for (int point = 0; point < COLOUR_POINTS; point++)
        outline->colour[point] +=
            share * fmaxf(gain_to_db(powers[point] / (whole + noise)) / 2, FLOOR_DB);
    outline->noise += share * fmaxf(gain_to_db(noise / (whole + noise)) / 2, FLOOR_DB);
}

/* A library's note in broad strokes, as its change from nothing. It is the mean of a few keys,
 * since the step from one of the library's samples to the next says nothing of a new instrument. */
static NoteChange outline_of(NoteFit *fit, const float latents[KNOBS], int key)
{
    static const float times[] = {0.05f, 0.3f}, keys[] = {-3, 0, 3};
    const Model *library = fit->syllabus->library;
    NoteChange outline = {0};
    for (int k = 0; k < COUNT(keys); k++) {
        NoteTraits traits;
        float ratios[NOTE_PARTIALS], levels[NOTE_LEVELS], note = (float)key + keys[k], energy = 0;
        note_traits(library, latents, note, NOTE_STEADY_VELOCITY, fit->scratch, &traits);
        note_ratios(&traits, ratios);
        for (int t = 0; t < COUNT(times); t++) {
            note_levels(library, latents, note, NOTE_STEADY_VELOCITY, times[t], ratios,
                        fit->scratch, levels);
            add_colour(levels, ratios, 1.0f / (float)(COUNT(keys) * COUNT(times)), &outline);
        }
        for (int knot = 1; knot < NOTE_KNOTS; knot++)
            energy += db_to_gain(traits.level[knot]) *
                      (note_knot_time((float)knot) - note_knot_time((float)knot - 1));
        outline.pace -= traits.fade > 0 ? log2f(energy + 1e-9f) / (float)COUNT(keys) : NAN;
    }
    return outline;
}

/* `way` is -1 for the keys under the recordings, and 1 for those above. */
static void extend_keyboard(NoteFit *fit, Lesson *lesson, int edge, int way)
{
    const NoteChange base = outline_of(fit, lesson->instrument.latents, edge);
    float trust = lesson->sustains ? SUSTAINED_TRUST : DECAYING_TRUST;
    for (int key = edge + way; key >= 0 && key < MIDI_KEYS; key += way) {
        NoteChange there = outline_of(fit, lesson->instrument.latents, key),
                   *change = &lesson->changes[key];
        for (int point = 0; point < COLOUR_POINTS; point++)
            change->colour[point] =
                trust * clamp(there.colour[point] - base.colour[point], -MOST_DB, MOST_DB);
        if (!lesson->sustains && !isnan(there.pace - base.pace))
            change->pace = trust * clamp(there.pace - base.pace, -MOST_PACE, MOST_PACE);
        change->noise = trust * clamp(there.noise - base.noise, -MOST_DB, MOST_DB) / 2;
    }
}

void kinship_settle(Syllabus *syllabus, NoteFit *fit)
{
    for (Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + syllabus->count;
         lesson++) {
        find_place(fit, lesson);
        extend_keyboard(fit, lesson, lesson->instrument.lowest_key, -1);
        extend_keyboard(fit, lesson, lesson->instrument.highest_key, 1);
    }
    syllabus_push_apart(syllabus, REACH);
}
