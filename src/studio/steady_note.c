#include "studio/steady_note.h"

#include "base/memory.h"
#include "dsp/pitch.h"
#include "dsp/stft.h"
#include "studio/arithmetic.h"

#define LOWEST_HZ 27.0f
#define HIGHEST_HZ 4200.0f
#define STEP_SECONDS 0.05
#define CONFIDENT 0.6f
#define WANDER 0.8   /* semitones from a note's mean */
#define SOFTEST 0.01 /* of the loudest step's power */
#define SEARCH 0.02  /* of the pitch, each way */

enum { PADDING = 8, SEARCHED_PARTIALS = 8 };

static double power_around(const Tracks *sound, size_t centre, size_t reach)
{
    double power = 0;
    for (size_t i = centre - MIN(centre, reach); i < MIN(centre + reach, sound->length); i++)
        power += sound->samples[i] * sound->samples[i];
    return power;
}

/* Takes the pitch away from steps that are unclear or soft. */
static void drop_unclear(const Tracks *sound, PitchEstimate *steps, size_t count, size_t hop)
{
    double loudest = 0;
    for (size_t i = 0; i < count; i++)
        if (steps[i].confidence > CONFIDENT)
            loudest = fmax(power_around(sound, i * hop, hop), loudest);
    for (size_t i = 0; i < count; i++)
        if (steps[i].confidence <= CONFIDENT ||
            power_around(sound, i * hop, hop) < SOFTEST * loudest)
            steps[i].hz = 0;
}

static SteadyNote longest_run(const PitchEstimate *steps, size_t count, size_t hop)
{
    SteadyNote best = {0};
    for (size_t first = 0, end; first < count; first = MAX(end, first + 1)) {
        double sum = 0;
        for (end = first; end < count && steps[end].hz > 0; end++) {
            double note = hz_to_note(steps[end].hz);
            if (end > first && fabs(note - sum / (double)(end - first)) > WANDER)
                break;
            sum += note;
        }
        if (end > first && (end - first - 1) * hop > best.length)
            best = (SteadyNote){first * hop, (end - first - 1) * hop,
                                note_to_hz(sum / (double)(end - first))};
    }
    return best;
}

/* The fundamental whose first partials hold the most power in the whole note's spectrum. */
static double sharpen(const Tracks *sound, SteadyNote note)
{
    Fft *fft = fft_new(2 * fast_size((double)note.length * PADDING / 2));
    for (size_t i = 0; i < note.length; i++)
        fft->time[i] = sound->samples[note.start + i] *
                       (float)(1 - cos(TAU * (double)i / (double)note.length));
    fft_forward(fft);
    double rough = note.hz * fft->size / sound->rate, best = rough, most = 0;
    int reach = (int)(SEARCH * rough * SEARCHED_PARTIALS);
    for (int step = -reach; step <= reach; step++) {
        double bin = rough + (double)step / SEARCHED_PARTIALS, power = 0;
        for (int k = 1; k <= SEARCHED_PARTIALS && 2 * (k * bin + 1) < fft->size; k++) {
            int below = (int)(k * bin);
            power += lerp(power_of(fft->spectrum[below]), power_of(fft->spectrum[below + 1]),
                          (float)(k * bin - below));
        }
        if (power > most) {
            most = power;
            best = bin;
        }
    }
    double hz = best * sound->rate / fft->size;
    fft_free(fft);
    return hz;
}

SteadyNote steady_note_find(const Tracks *sound)
{
    size_t hop = (size_t)(STEP_SECONDS * sound->rate), count = sound->length / hop + 1;
    PitchEstimate *steps = pitch_track(sound->samples, sound->length, sound->rate, LOWEST_HZ,
                                       MIN(HIGHEST_HZ, sound->rate / 4.0f), (int)hop);
    drop_unclear(sound, steps, count, hop);
    SteadyNote note = longest_run(steps, count, hop);
    free(steps);
    if (note.length)
        note.hz = sharpen(sound, note);
    return note;
}
