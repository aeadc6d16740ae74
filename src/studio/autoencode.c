#include "studio/autoencode.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/pitch.h"
#include "model/analysis.h"
#include "model/encode.h"
#include "model/noisiness.h"
#include "studio/arithmetic.h"

#define LOWEST_HZ 38.0f
#define HIGHEST_HZ 4200.0f
/* Between these confidences a pitched model's sound turns from its noise into its harmonics. */
#define NOISY 0.3f
#define PITCHED 0.7f

enum { LOBE_REACH = 8 }; /* bins; a Hann lobe is under -64 dB beyond */

typedef struct {
    const Model *model;
    Tracks input; /* one channel */
    int lead;     /* samples by which the integrator's input is ahead of its output */
    Stft *stft;
    Phase *phase;
    Pitch *pitch;
    Encoder *encoder;
    Random random;
    float hz; /* the last pitch heard */
    float *heard, *made, *noise;
    float complex *rebuilt;
    /* For a model with a noise network: white noise as long as the input, and its regions' powers
     * in the frame that the integrator takes and in the one that it gives. */
    float *white, regions[NOISE_REGIONS], due_regions[NOISE_REGIONS];
    MlpScratch scratch;
} Autoencoder;

/* Never 0, so that it can be divided by. */
static float energy_of(const float *magnitudes, int bins)
{
    return (float)(1e-30 + sum_of_squares(magnitudes, bins));
}

/* The Hann window's spectrum, 1 at its centre. */
static float lobe(float bins)
{
    float x = fabsf(bins);
    if (x < 1e-3f || fabsf(x - 1) < 1e-3f)
        return 1 - x / 2;
    return fabsf(sinf((float)M_PI * x) / ((float)M_PI * x * (1 - x * x)));
}

/* Both drawings are in units where a sine of amplitude 1 peaks at 1. */
static void draw_harmonics(const float *amplitudes, float spacing, float *magnitudes, int bins)
{
    memset(magnitudes, 0, bins * sizeof *magnitudes);
    for (int h = 0; h < MODEL_HARMONICS && (float)(h + 1) * spacing < (float)(bins - 2); h++) {
        float centre = (float)(h + 1) * spacing;
        int first = MAX((int)centre - LOBE_REACH + 1, 0);
        for (int m = first; m <= (int)centre + LOBE_REACH && m < bins; m++)
            magnitudes[m] = hypotf(magnitudes[m], amplitudes[h] * lobe((float)m - centre));
    }
}

static void draw_noise(Autoencoder *coder, const float *bands, float bin_hz)
{
    int band = 0;
    float low = model_noise_hz(0), high = model_noise_hz(1);
    for (int m = 0; m < coder->stft->bins; m++) {
        float hz = (float)m * bin_hz;
        for (; hz > high && band + 2 < MODEL_NOISE_BANDS; band++) {
            low = high;
            high = model_noise_hz(band + 2);
        }
        float level = lerp(bands[band], bands[band + 1], clamp((hz - low) / (high - low), 0, 1));
        float rayleigh = sqrtf(-logf(1 - random_uniform(&coder->random)));
        coder->noise[m] = level * sqrtf(1.5f * bin_hz) * rayleigh;
    }
}

/* Returns the energy of what it leaves in `made`. */
static float make_pitched(Autoencoder *coder, float confidence)
{
    const Model *model = coder->model;
    int bins = coder->stft->bins;
    float features[PITCHED_FEATURES], bin_hz = (float)model->rate / (float)model->frame_size;
    analysis_pitched(coder->heard, model->frame_size, (float)model->rate, coder->hz, features);
    float note = (float)hz_to_note(coder->hz);
    const float *frame = model_decode_latents(
        model, encoder_latents(coder->encoder, features, note), note, &coder->scratch);
    draw_harmonics(frame, coder->hz / bin_hz, coder->made, bins);
    draw_noise(coder, frame + MODEL_HARMONICS, bin_hz);

    float voiced = clamp((confidence - NOISY) / (PITCHED - NOISY), 0, 1);
    float harmonic = energy_of(coder->made, bins), noisy = energy_of(coder->noise, bins);
    float harmonic_gain = sqrtf(voiced / (harmonic + noisy));
    float noise_gain = sqrtf(voiced / (harmonic + noisy) + (1 - voiced) / noisy);
    for (int m = 0; m < bins; m++)
        coder->made[m] = hypotf(harmonic_gain * coder->made[m], noise_gain * coder->noise[m]);
    return energy_of(coder->made, bins);
}

/* Leaves the tones in `made`, and returns the energy of tones and noise together. */
static float make_spectral(Autoencoder *coder, float note)
{
    int bins = coder->stft->bins;
    const float *latents = encoder_latents(coder->encoder, coder->heard, note);
    const float *frame =
        coder->white
            ? noisiness_decode(coder->model, latents, note, &coder->scratch, coder->regions)
            : model_decode_latents(coder->model, latents, note, &coder->scratch);
    memcpy(coder->made, frame, bins * sizeof(float));
    float energy = energy_of(coder->made, bins);
    for (int region = 0; region < NOISE_REGIONS; region++)
        energy += coder->regions[region];
    return energy;
}

/* Filters real noise rather than drawing random bins, so that the frames agree where they overlap,
 * and neither overlap-add nor Griffin-Lim changes the level. */
static void add_noise(Autoencoder *coder, ptrdiff_t centre, float gain, float complex *spectrum)
{
    for (int region = 0; region < NOISE_REGIONS; region++)
        coder->regions[region] *= gain * gain;
    regions_spread(coder->lead ? coder->due_regions : coder->regions, coder->noise);
    memcpy(coder->due_regions, coder->regions, sizeof coder->regions);
    const float complex *white =
        stft_analyse(coder->stft, coder->white, coder->input.length, centre);
    for (int m = 0; m < coder->stft->bins; m++)
        spectrum[m] += coder->noise[m] * white[m];
}

/* With a mean power of 1 in each bin of a Hann frame. */
static float *white_noise(size_t length, int size, Random *random)
{
    float *samples = NEW(float, length + 1), scale = 1 / sqrtf(0.375f * (float)size);
    for (size_t i = 0; i < length; i++)
        samples[i] = scale * random_normal(random);
    return samples;
}

static void make(void *maker, ptrdiff_t centre, float complex *spectrum)
{
    Autoencoder *coder = maker;
    const Tracks *input = &coder->input;
    int bins = coder->stft->bins;
    centre += coder->lead;
    stft_magnitudes(coder->stft, input->samples, input->length, centre, coder->heard);
    PitchEstimate pitch = {0};
    if (coder->model->side != SIDE_NONE || coder->model->kind == MODEL_PITCHED)
        pitch = pitch_estimate_at(coder->pitch, input->samples, input->length, centre);
    if (pitch.confidence > NOISY && pitch.hz > 0)
        coder->hz = pitch.hz;

    float energy = coder->model->kind == MODEL_PITCHED
                       ? make_pitched(coder, pitch.confidence)
                       : make_spectral(coder, (float)hz_to_note(coder->hz));
    float gain = sqrtf(energy_of(coder->heard, bins)) / sqrtf(energy);
    for (int m = 0; m < bins; m++)
        coder->made[m] *= gain;
    phase_process(coder->phase, coder->made, coder->rebuilt);
    memcpy(spectrum, coder->rebuilt, bins * sizeof *spectrum);
    if (coder->white)
        add_noise(coder, centre - coder->lead, gain, spectrum);
}

static void autoencode_channel(Tracks channel, const Model *model, Phasing phasing, Random seed)
{
    int size = model->frame_size, hop = size / 4, bins = size / 2 + 1;
    Autoencoder *coder = NEW(Autoencoder, 1);
    coder->model = model;
    coder->input = channel;
    coder->lead = phasing.look_ahead ? hop : 0;
    coder->stft = stft_new(size);
    coder->phase = phase_new(size, hop, phasing.look_ahead, phasing.method);
    coder->pitch = pitch_new(model->rate, LOWEST_HZ, MIN(HIGHEST_HZ, model->rate / 4.0f), 3);
    coder->encoder = encoder_new(model);
    coder->random = seed;
    coder->hz = (float)note_to_hz(60);
    coder->heard = NEW(float, 3 * bins);
    coder->made = coder->heard + bins;
    coder->noise = coder->made + bins;
    coder->rebuilt = NEW(float complex, round_up(bins, 16));
    if (model->noise.count)
        coder->white = white_noise(channel.length, size, &coder->random);

    Tracks output = tracks_new(channel.rate, 1, channel.length);
    frames_render(&(Frames){"Encoding", size, hop, make, coder}, phasing.iterations, &output);
    memcpy(channel.samples, output.samples, channel.length * sizeof(float));
    free(output.samples);
    stft_free(coder->stft);
    phase_free(coder->phase);
    pitch_free(coder->pitch);
    encoder_free(coder->encoder);
    free(coder->heard);
    free(coder->rebuilt);
    free(coder->white);
    free(coder);
}

void autoencode(Tracks *sound, const Model *model, Phasing phasing, Random seed)
{
    Tracks original = *sound;
    tracks_set_rate(sound, model->rate);
    for (int c = 0; c < sound->channels; c++)
        autoencode_channel((Tracks){sound->rate, 1, sound->length, track(sound, c)}, model, phasing,
                           seed);
    tracks_set_rate(sound, original.rate);
    tracks_cut(sound, original.length);
}
