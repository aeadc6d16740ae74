#include "studio/formants.h"

#include "base/memory.h"
#include "dsp/pitch.h"
#include "dsp/stft.h"
#include "studio/arithmetic.h"

#define LOWEST_HZ 60.0f
#define HIGHEST_HZ 1200.0f
#define UNPITCHED_HZ 250.0f /* the detail of the envelope until a pitch is heard */
#define CONFIDENT 0.7f
#define FLOOR 1e-9f    /* of the strongest bin's power */
#define MOST_GAIN 4.6f /* nepers: 40 dB */

enum { PASSES = 24 };

struct Formants {
    const Tracks *original;
    double ratio;
    Stft *stft;
    Pitch *pitch;
    float hz;    /* the last clear pitch */
    int loudest; /* the channel in which to seek it */
    float *logs, *envelope;
};

static int loudest_channel(const Tracks *tracks)
{
    int loudest = 0;
    double most = 0;
    for (int c = 0; c < tracks->channels; c++) {
        double energy = 0;
        for (size_t i = 0; i < tracks->length; i++)
            energy += track(tracks, c)[i] * track(tracks, c)[i];
        if (energy > most) {
            most = energy;
            loudest = c;
        }
    }
    return loudest;
}

Formants *formants_new(const Tracks *original, int size, double ratio)
{
    Formants *formants = NEW(Formants, 1);
    *formants = (Formants){
        .original = original,
        .ratio = ratio,
        .stft = stft_new(size),
        .pitch = pitch_new(original->rate, LOWEST_HZ, MIN(HIGHEST_HZ, original->rate / 4.0f), 3),
        .hz = UNPITCHED_HZ,
        .loudest = loudest_channel(original),
        .logs = NEW(float, size / 2 + 1),
        .envelope = NEW(float, size / 2 + 1),
    };
    return formants;
}

void formants_free(Formants *formants)
{
    if (!formants)
        return;
    stft_free(formants->stft);
    pitch_free(formants->pitch);
    free(formants->logs);
    free(formants->envelope);
    free(formants);
}

/* The log magnitudes of all channels together. Under the fundamental they are held level, or a
 * partial that moved down there would vanish. */
static void measure(Formants *formants, ptrdiff_t centre)
{
    const Tracks *original = formants->original;
    int bins = formants->stft->bins;
    float *logs = formants->logs, strongest = 1e-20f;
    for (int c = 0; c < original->channels; c++) {
        const float complex *spectrum =
            stft_analyse(formants->stft, track(original, c), original->length, centre);
        for (int m = 0; m < bins; m++) {
            logs[m] = (c ? logs[m] : 0) + power_of(spectrum[m]);
            strongest = MAX(logs[m], strongest);
        }
    }
    for (int m = 0; m < bins; m++)
        logs[m] = logf(logs[m] + FLOOR * strongest) / 2;
    int fundamental = (int)lroundf(formants->hz * formants->stft->size / original->rate);
    for (int m = MIN(fundamental, bins - 2); m >= 0; m--)
        logs[m] = MAX(logs[m], logs[m + 1]);
}

/* Smooths the logs again and again, each time filling their valleys from the last result, until
 * the curve rests on the partials. Quefrencies under half a period cannot resolve those. */
static void find_envelope(Formants *formants)
{
    Fft *fft = formants->stft->fft;
    int bins = formants->stft->bins, order = (int)(formants->original->rate / (2 * formants->hz));
    for (int pass = 0; pass < PASSES; pass++) {
        for (int m = 0; m < bins; m++)
            fft->spectrum[m] =
                pass ? MAX(formants->logs[m], formants->envelope[m]) : formants->logs[m];
        fft_inverse(fft);
        for (int i = order + 1; i < fft->size - order; i++)
            fft->time[i] = 0;
        fft_forward(fft);
        for (int m = 0; m < bins; m++)
            formants->envelope[m] = crealf(fft->spectrum[m]) / (float)fft->size;
    }
}

/* `place` is 1 at half the rate. */
static float envelope_at(const Formants *formants, double place)
{
    int last = formants->stft->bins - 1;
    double bin = MIN(place, 1) * last;
    int below = MIN((int)bin, last - 1);
    return lerp(formants->envelope[below], formants->envelope[below + 1], (float)(bin - below));
}

void formants_gains(Formants *formants, ptrdiff_t centre, float *gains, int bins)
{
    const Tracks *original = formants->original;
    PitchEstimate pitch = pitch_estimate_at(formants->pitch, track(original, formants->loudest),
                                            original->length, centre);
    if (pitch.confidence > CONFIDENT && pitch.hz > 0)
        formants->hz = pitch.hz;
    measure(formants, centre);
    find_envelope(formants);
    for (int m = 0; m < bins; m++) {
        double place = (double)m / (bins - 1);
        float change =
            envelope_at(formants, place) - envelope_at(formants, place / formants->ratio);
        gains[m] = expf(MIN(change, MOST_GAIN));
    }
}
