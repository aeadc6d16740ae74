#include "engine/timbre.h"

#include <string.h>

#include "base/memory.h"
#include "dsp/harmonics.h"
#include "dsp/peaks.h"
#include "engine/frame_noise.h"
#include "engine/frames.h"
#include "kernel/kernels.h"
#include "kernel/prefetch.h"

#define MIDDLE_C 60
#define MIDDLE_C_HZ 261.6256f
#define MIDDLE_C_HOP 0.006f /* seconds; lower notes may take longer in proportion */
#define PAPER_TOP_HZ 22050.0f
#define PAPER_BIN_HZ (PAPER_TOP_HZ / 2048)
#define SHIFTED_SPACING 60.0f /* lets a shifted partial come down to half of this, in Hz */
#define NOISY_SPACING 200.0f  /* gives the lowest noise bands a few bins each */
#define SPECTRAL_SPACING 5.7f /* in the model's bins */
#define WEAKEST_PEAK 1e-4f    /* of a spectral frame's strongest */
#define INAUDIBLE 3e-5f       /* of the voice's RMS */
#define MOST_BOOST 1e3f       /* in power, to make up for partials that are out of range */
#define TOP_FADE 0.05f        /* partials fade out over this share of the range */
#define SMALL_MOVE 0.0078f    /* of a knob: one step of a MIDI controller */
#define LONGEST_WAIT 0.046f   /* seconds: two of the paper's hops */
#define SWEEP 0.04f        /* of the cutoff in one frame; a low note would follow more in steps */
#define UNTRANSPOSED 1e-5f /* of the frequency: rounding error, and no more */
#define SETTLING 0.05f     /* seconds untransposed, so that vibrato does not switch synthesis */

/* Where a tracking shift may put the first partial, in steps between partials. */
#define LOWEST_FIRST 0.25f
#define HIGHEST_FIRST 4.0f

enum { JITTERS = 4 * MODEL_MAX_FRAME_SIZE };

struct Decoder {
    float top_hz, band_hz[MODEL_NOISE_BANDS];
    float dull_noise[MODEL_NOISE_BANDS]; /* too faint to count beside any other */
    float band_gaps[MODEL_NOISE_BANDS];  /* the Hz up to the next band that lie under the top */
    const Kernels *kernels;
    Random random, first_random;
    Partials partials;
    float numbers[MAX_PARTIALS];
    float frame[MODEL_MAX_FRAME_SIZE / 2 + KERNEL_STEP];
    float jitters[JITTERS];       /* from -1 to 1 */
    Question asked;               /* last, by any voice */
    const float *answer;          /* in `scratch` */
    float regions[NOISE_REGIONS]; /* the noise that goes with it */
    LayerSound layers;
    MlpScratch scratch;
    UnfoldContext unfold;
};

Decoder *decoder_new(int rate, uint64_t seed)
{
    Decoder *decoder = NEW(Decoder, 1);
    decoder->top_hz = frames_top_hz(rate);
    decoder->kernels = kernels();
    decoder->random = decoder->first_random = (Random){seed};
    for (int band = 0; band < MODEL_NOISE_BANDS; band++) {
        float hz = decoder->band_hz[band] = model_noise_hz(band);
        float next = band + 1 < MODEL_NOISE_BANDS ? model_noise_hz(band + 1) : hz;
        decoder->dull_noise[band] = 1e-9f / (1 + hz / 1000);
        decoder->band_gaps[band] = fminf(next, decoder->top_hz) - fminf(hz, decoder->top_hz);
    }
    Random random = {~seed};
    for (int i = 0; i < JITTERS; i++)
        decoder->jitters[i] = random_signed(&random);
    unfold_context_start(&decoder->unfold, &decoder->random, &decoder->scratch, decoder->top_hz,
                         random_bits(&random));
    return decoder;
}

void decoder_free(Decoder *decoder)
{
    free(decoder);
}

void decoder_reset(Decoder *decoder)
{
    decoder->random = decoder->first_random;
    decoder->asked.model = 0;
}

void timbre_reset(Timbre *timbre)
{
    timbre->asked.model = 0;
    timbre->settling = 0;
    timbre->tone.filter = (Filter){0};
    unfold_reset(&timbre->unfolding);
    memset(timbre->shimmer.states, 0, sizeof timbre->shimmer.states);
}

void timbre_prefetch(const Timbre *timbre)
{
    prefetch(timbre, offsetof(Timbre, shimmer));
    if (isnan(timbre->asked.note)) /* a whole note */
        prefetch(&timbre->unfolding, sizeof timbre->unfolding);
}

static bool same_floats(const float *a, const float *b, size_t count)
{
    int differences = 0;
    for (size_t i = 0; i < count; i++)
        differences += a[i] != b[i];
    return !differences;
}

static bool same_tone(const Tone *a, const Tone *b)
{
    return same_floats((const float *)a, (const float *)b, sizeof *a / sizeof(float));
}

static bool same_question(const Question *a, const Question *b)
{
    return a->model == b->model && a->note == b->note && same_floats(a->knobs, b->knobs, KNOBS);
}

static bool near_question(const Question *a, const Question *b)
{
    bool near = a->model == b->model && a->note == b->note;
    for (int i = 0; i < KNOBS; i++)
        near &= fabsf(a->knobs[i] - b->knobs[i]) < SMALL_MOVE;
    return near;
}

static const float *ask_model(Decoder *decoder, const Model *model, const float *knobs, float note)
{
    if (model->synthesis == SYNTHESIS_PEAKS)
        return model_decode(model, knobs, note, &decoder->scratch);
    float latents[MODEL_MAX_LATENTS];
    model_knobs_to_latents(model, knobs, latents);
    return noisiness_decode(model, latents, note, &decoder->scratch, decoder->regions);
}

/* Runs the decoder, unless this voice or the last one has its answer. If `patient`, a slow
 * drift waits until it adds up. Scales the answer to at most 1, so that no model's level can
 * overflow what follows. */
static void decode(Timbre *timbre, Decoder *decoder, LoadedModel loaded, const Tone *tone,
                   float interval, bool patient)
{
    const Model *model = loaded.model;
    float note = model->side == SIDE_PITCH
                     ? clamp(tone->formant_note > 0 ? tone->formant_note : tone->note,
                             model->lowest_note, model->highest_note)
                 : model->side == SIDE_CHROMA ? roundf(tone->key)
                                              : MIDDLE_C;
    Question question = {loaded.serial, .note = note};
    memcpy(question.knobs, tone->knobs, sizeof question.knobs);
    timbre->waited = same_question(&question, &timbre->asked) ? 0 : timbre->waited + interval;
    if (timbre->waited == 0)
        return;
    if (!same_question(&question, &decoder->asked)) {
        if (patient && timbre->waited < LONGEST_WAIT && near_question(&question, &timbre->asked))
            return;
        decoder->answer = ask_model(decoder, model, tone->knobs, note);
    }
    timbre->waited = 0;
    timbre->asked = decoder->asked = question;
    int count = model_frame_values(model);
    const float *decoded = decoder->answer;
    if (model->synthesis == SYNTHESIS_FRAME) { /* whose level is set already */
        memcpy(timbre->decoded, decoded, (size_t)count * sizeof *decoded);
        memcpy(timbre->regions, decoder->regions, sizeof timbre->regions);
        return;
    }
    float largest = decoder->kernels->extent(decoded, count).largest,
          scale = 1 / MAX(largest, 1e-30f);
    for (int i = 0; i < count; i++)
        timbre->decoded[i] = decoded[i] * scale;
}

void tone_track_shift(Tone *tone)
{
    float first = clamp(1 + tone->shift * PAPER_BIN_HZ / MIDDLE_C_HZ, LOWEST_FIRST, HIGHEST_FIRST);
    tone->shift_tracking = 1;
    tone->note -= 12 * log2f(first);
    tone->shift = (first - 1) * (float)note_to_hz(tone->note) / PAPER_BIN_HZ;
}

static float shifted(float hz, float offset)
{
    hz += offset;
    return hz - PAPER_TOP_HZ * floorf(hz / PAPER_TOP_HZ);
}

static Balance list_note(Timbre *timbre, Decoder *decoder, LoadedModel loaded, const Tone *tone,
                         const Strike *strike)
{
    Partials *partials = &decoder->partials;
    Moment moment = {tone->knobs, tone->note, strike, timbre->asked.model != loaded.serial,
                     strike->is_touched || !same_tone(tone, &timbre->tone)};
    timbre->asked = (Question){loaded.serial, .note = NAN};
    decoder->asked.model = 0; /* its answer is about to be overwritten */
    Balance balance = unfold_next(&timbre->unfolding, &decoder->unfold, loaded.model, &moment,
                                  partials, decoder->numbers);
    float offset = partials->offset = tone->shift * PAPER_BIN_HZ;
    for (int i = 0; offset && i < partials->count; i++)
        partials->hz[i] = shifted(partials->hz[i], offset);
    return balance;
}

static void list_harmonics(const Timbre *timbre, Decoder *decoder, const Tone *tone)
{
    Partials *partials = &decoder->partials;
    float pitch = (float)note_to_hz(tone->note), offset = tone->shift * PAPER_BIN_HZ;
    /* A shift wraps partials round from the top, unless it is meant to stay in tune. */
    float top = tone->shift_tracking != 0 ? decoder->top_hz - offset
                : offset                  ? PAPER_TOP_HZ
                                          : decoder->top_hz;
    int count = (int)clamp(top / pitch, 0, MODEL_HARMONICS);
    for (int p = 0; p < MODEL_HARMONICS; p++) {
        decoder->numbers[p] = (float)(p + 1);
        partials->hz[p] = (float)(p + 1) * pitch;
    }
    for (int p = 0; offset && p < count; p++)
        partials->hz[p] = shifted(partials->hz[p], offset);
    if (tone->formant_note > 0)
        harmonics_move(timbre->decoded, MODEL_HARMONICS,
                       exp2f((tone->note - tone->formant_note) / 12), partials->amplitudes);
    else
        memcpy(partials->amplitudes, timbre->decoded, MODEL_HARMONICS * sizeof(float));
    memcpy(partials->noise, timbre->decoded + MODEL_HARMONICS, sizeof partials->noise);
    partials->count = count;
    partials->pitch = pitch;
    partials->offset = offset;
    partials->spacing = offset ? fminf(pitch, SHIFTED_SPACING) : pitch;
    partials->hop = MIDDLE_C_HOP * fmaxf(MIDDLE_C_HZ / pitch, 1);
}

/* A spectral frame's noise is its RMS around each band. */
static void measure_bands(Decoder *decoder, int bins, float bin_hz)
{
    for (int band = 0; band < MODEL_NOISE_BANDS; band++) {
        int from = (int)fminf(decoder->band_hz[MAX(band - 1, 0)] / bin_hz, (float)bins);
        int to = (int)fminf(decoder->band_hz[MIN(band + 1, MODEL_NOISE_BANDS - 1)] / bin_hz + 1,
                            (float)bins);
        float energy = decoder->kernels->extent(decoder->frame + from, to - from).energy;
        decoder->partials.noise[band] = to > from ? sqrtf(energy / (float)(to - from)) : 0;
    }
}

static void apply_jitter(Decoder *decoder, int bins, float depth)
{
    uint32_t first = random_below(&decoder->random, (uint32_t)(JITTERS - bins - KERNEL_STEP));
    for (int m = 0, padded = round_up(bins, KERNEL_STEP); m < padded; m++)
        decoder->frame[m] *= 1 + depth * decoder->jitters[first + m];
}

static void list_peaks(const Timbre *timbre, Decoder *decoder, const Model *model, const Tone *tone)
{
    Partials *partials = &decoder->partials;
    int bins = model->frame_size / 2 + 1, shift = ((int)lrintf(tone->shift) % bins + bins) % bins;
    memcpy(decoder->frame + shift, timbre->decoded, (size_t)(bins - shift) * sizeof(float));
    memcpy(decoder->frame, timbre->decoded + bins - shift, (size_t)shift * sizeof(float));
    if (tone->jitter > 0)
        apply_jitter(decoder, bins, tone->jitter);

    /* A model with chroma inputs makes the notes of the middle octave itself. */
    float made = MIDDLE_C + timbre->asked.note - 12 * floorf(timbre->asked.note / 12);
    float ratio =
        exp2f((tone->note - (model->side == SIDE_PITCH ? timbre->asked.note : made)) / 12);
    float bin_hz = ratio * (float)model->rate / (float)model->frame_size;
    partials->count =
        peaks_find(decoder->frame, bins, WEAKEST_PEAK, partials->hz, partials->amplitudes);
    partials->pitch = (float)note_to_hz(tone->note);
    for (int i = 0; i < partials->count; i++) {
        partials->hz[i] *= bin_hz;
        decoder->numbers[i] = fmaxf(partials->hz[i] / partials->pitch, 1);
    }
    if (model->synthesis == SYNTHESIS_FRAME) {
        decoder->layers.bin_hz = bin_hz;
        frame_noise_place(&decoder->layers.noise, timbre->regions, shift, bin_hz);
    } else if (tone->noise > 0)
        measure_bands(decoder, bins, bin_hz);
    partials->offset = 0;
    partials->spacing = SPECTRAL_SPACING * bin_hz;
    partials->hop = MIDDLE_C_HOP * fmaxf(MIDDLE_C_HZ / partials->spacing, 1);
}

static float power_of(const Decoder *decoder)
{
    return decoder->kernels->extent(decoder->partials.amplitudes, decoder->partials.count).energy /
           2;
}

static void fade_top(const float *hz, float *amplitudes, int count, float top_hz)
{
    float start = (1 - TOP_FADE) * top_hz;
    float slope = 1 / (top_hz - start);
    for (int i = 0; i < count; i++)
        amplitudes[i] *= clamp((top_hz - hz[i]) * slope, 0, 1);
}

static void apply_bands(const Decoder *decoder, const float *decibels, const float *frequencies,
                        float *amplitudes, int count)
{
    const float *edges = decoder->band_hz;
    for (int i = 0, band = 0; i < count; i++) {
        float hz = frequencies[i];
        band = hz < edges[band] ? 0 : band; /* after a circular shift */
        while (band + 2 < MODEL_NOISE_BANDS && hz > edges[band + 1])
            band++;
        float x = clamp((hz - edges[band]) / (edges[band + 1] - edges[band]), 0, 1);
        amplitudes[i] *= db_to_gain(lerp(decibels[band], decibels[band + 1], x));
    }
}

static void apply_tint(Decoder *decoder, const Tint *tint)
{
    Partials *partials = &decoder->partials;
    apply_bands(decoder, tint->partials, partials->hz, partials->amplitudes, partials->count);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        partials->noise[band] *= db_to_gain(tint->noise[band]);
}

/* Spoils decoder->numbers, which holds each amplitude's harmonic number. */
static void apply_tilt(Decoder *decoder, float tilt, float *amplitudes, int count)
{
    int padded = round_up(count, KERNEL_STEP);
    float *gains = decoder->numbers;
    decoder->kernels->logarithm(gains, gains, padded, 1);
    for (int i = 0; i < padded; i++)
        gains[i] *= -tilt * (float)M_LN2;
    decoder->kernels->exponential(gains, padded);
    for (int i = 0; i < count; i++)
        amplitudes[i] *= gains[i];
}

/* Shapes the partials and brings them to the given RMS, at most. */
static void shape_partials(Decoder *decoder, const Model *model, const Tone *tone, float rms)
{
    Partials *partials = &decoder->partials;
    float whole = power_of(decoder);
    fade_top(partials->hz, partials->amplitudes, partials->count, decoder->top_hz);
    float power = fmaxf(power_of(decoder), whole / MOST_BOOST);
    if (tone->odd_even != 0 && model->kind == MODEL_PITCHED)
        for (int i = 0; i < partials->count; i++)
            if (((int)(decoder->numbers[i] + 0.5f) & 1) == (tone->odd_even < 0))
                partials->amplitudes[i] *= 1 - fabsf(tone->odd_even);
    if (tone->tilt != 0)
        apply_tilt(decoder, tone->tilt, partials->amplitudes, partials->count);
    if (tone->keep_level != 0)
        power = fmaxf(power_of(decoder), power / MOST_BOOST);
    else if (tone->tilt < 0)
        power = fmaxf(power, power_of(decoder));

    float least = INAUDIBLE * sqrtf(power), scale = power > 1e-24f ? rms / sqrtf(power) : 0;
    while (partials->count > 0 && partials->amplitudes[partials->count - 1] <= least)
        partials->count--;
    for (int i = 0; i < partials->count; i++)
        partials->amplitudes[i] *= scale;
}

/* Brings the noise to the given RMS. A model that learned none gets a dull one. */
static void shape_noise(Decoder *decoder, float rms)
{
    float *noise = decoder->partials.noise, roots[MODEL_NOISE_BANDS] = {0};
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        noise[band] += decoder->dull_noise[band];
    for (int band = 0; band + 1 < MODEL_NOISE_BANDS; band++) {
        float low = noise[band], high = noise[band + 1];
        roots[band] = sqrtf(decoder->band_gaps[band] * (low * low + low * high + high * high));
    }
    float scale = rms / sqrtf(decoder->kernels->extent(roots, MODEL_NOISE_BANDS).energy / 6);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        noise[band] *= scale;
}

/* Gives the whole frame the shape that shape_partials gave its peaks. */
static void shape_frame(Decoder *decoder, const Tone *tone)
{
    float *hz = decoder->numbers;
    for (int m = 0; m < WHOLE_FRAME_BINS; m++)
        hz[m] = (float)m * decoder->layers.bin_hz;
    fade_top(hz, decoder->frame, WHOLE_FRAME_BINS, decoder->top_hz);
    if (tone->tilt == 0)
        return;
    for (int m = 0; m < WHOLE_FRAME_BINS; m++)
        decoder->numbers[m] = MAX(hz[m] / decoder->partials.pitch, 1);
    apply_tilt(decoder, tone->tilt, decoder->frame, WHOLE_FRAME_BINS);
}

static void filter_noise(const Filter *filter, NoiseSpectrum *noise)
{
    float gains[NOISE_REGIONS];
    filter_band_powers(filter, noise->hz, gains, NOISE_REGIONS);
    for (int region = 0; region < NOISE_REGIONS; region++)
        noise->powers[region] *= gains[region];
}

/* Whether the voice plays its whole frame. Shimmer, unison and the follower need the partials. So
 * does the filter, whose slope would tilt each of the frame's peaks out of tune. */
static bool settle(Timbre *timbre, float ratio, bool needs_partials, float interval)
{
    timbre->settling = needs_partials || fabsf(ratio - 1) > UNTRANSPOSED
                           ? SETTLING
                           : fmaxf(timbre->settling - interval, 0);
    return timbre->settling == 0;
}

/* Shapes the peaks and the noise of a model with SYNTHESIS_FRAME as one sound. */
static void shape_layers(Timbre *timbre, Decoder *decoder, const Model *model, const Tone *tone,
                         const Tint *tint, float interval)
{
    Partials *partials = &decoder->partials;
    LayerSound *layers = &decoder->layers;
    NoiseSpectrum *noise = &layers->noise;
    float breath[NOISE_REGIONS];
    if (tone->noise > 0) {
        frame_noise_breath(noise, decoder->frame, breath);
        fade_top(noise->hz, breath, NOISE_REGIONS, decoder->top_hz);
        if (tint)
            apply_bands(decoder, tint->noise, noise->hz, breath, NOISE_REGIONS);
    }
    frame_noise_to_partials(noise, partials, decoder->numbers);
    if (tint)
        apply_bands(decoder, tint->partials, partials->hz, partials->amplitudes, partials->count);
    shape_partials(decoder, model, tone, tone->level * sqrtf(1 - tone->noise));
    frame_noise_from_partials(noise, partials);
    if (tone->noise > 0)
        frame_noise_add(noise, breath, tone->level * sqrtf(tone->noise));
    if (filter_is_on(&tone->filter)) {
        filter_partials(&tone->filter, partials->hz, partials->amplitudes, partials->count);
        filter_noise(&tone->filter, noise);
    }

    float ratio = layers->bin_hz * WHOLE_FRAME_SIZE / (float)model->rate;
    layers->frame = NULL;
    bool needs_partials =
        tint || tone->shimmer > 0 || tone->unison.extra > 0 || filter_is_on(&tone->filter);
    if (settle(timbre, ratio, needs_partials, interval)) {
        shape_frame(decoder, tone);
        layers->frame = decoder->frame;
        layers->frame_rms = sqrtf(power_of(decoder));
    }
}

/* Lists a timbre that has no course of its own. Returns false if it is the same as the last. */
static bool list_steady(Timbre *timbre, Decoder *decoder, LoadedModel loaded, const Tone *tone,
                        bool followed, float interval, bool may_repeat)
{
    bool pitched = loaded.model->kind == MODEL_PITCHED;
    bool random = tone->shimmer > 0 || (!pitched && tone->jitter > 0);
    bool settling = timbre->settling > 0 && timbre->settling < SETTLING;
    if (may_repeat && !random && !settling && !followed && tone->unison.extra == 0 &&
        timbre->waited == 0 && timbre->asked.model == loaded.serial &&
        same_tone(tone, &timbre->tone))
        return false;
    unfold_reset(&timbre->unfolding);
    /* A spectral decoder is dear, but the follower has tuned its note to these very knobs. */
    decode(timbre, decoder, loaded, tone, interval, !pitched && !followed);
    if (pitched)
        list_harmonics(timbre, decoder, tone);
    else
        list_peaks(timbre, decoder, loaded.model, tone);
    decoder->partials.keeps_places = pitched;
    decoder->partials.is_struck = false;
    return true;
}

/* The filter comes after the level is set, so it takes sound away as a real one does. */
static void apply_filter(Decoder *decoder, const Filter *filter)
{
    Partials *partials = &decoder->partials;
    filter_partials(filter, partials->hz, partials->amplitudes, partials->count);
    if (!partials->noisy)
        return;
    float gains[MODEL_NOISE_BANDS];
    filter_band_powers(filter, decoder->band_hz, gains, MODEL_NOISE_BANDS);
    for (int band = 0; band < MODEL_NOISE_BANDS; band++)
        partials->noise[band] *= sqrtf(gains[band]);
}

/* Where a few partials hold most of the power, their slow wander is the whole note's. */
static void apply_shimmer(Timbre *timbre, Decoder *decoder, const Tone *tone, float interval)
{
    Partials *partials = &decoder->partials;
    float before = tone->keep_level != 0 ? power_of(decoder) : 0;
    shimmer_apply(&timbre->shimmer, &decoder->random, tone->shimmer, tone->shimmer_exponent,
                  interval, partials->amplitudes, partials->count);
    if (before == 0)
        return;
    float scale = sqrtf(before / fmaxf(power_of(decoder), before / MOST_BOOST));
    for (int i = 0; i < partials->count; i++)
        partials->amplitudes[i] *= scale;
}

Partials *timbre_next(Timbre *timbre, Decoder *decoder, LoadedModel loaded, const Tone *tone,
                      const Strike *strike, const Tint *tint, float interval, bool may_repeat)
{
    Balance own = {.partials = 1};
    if (strike && model_has_notes(loaded.model))
        own = list_note(timbre, decoder, loaded, tone, strike);
    else if (!list_steady(timbre, decoder, loaded, tone, tint, interval, may_repeat))
        return NULL;
    bool is_sweeping =
        fabsf(tone->filter.cutoff - timbre->tone.filter.cutoff) > SWEEP * tone->filter.cutoff;
    timbre->tone = *tone;
    timbre->gain = sqrtf(own.partials * own.partials + own.noise * own.noise);

    Partials *partials = &decoder->partials;
    partials->unison = tone->unison;
    partials->layers = loaded.model->synthesis == SYNTHESIS_FRAME ? &decoder->layers : NULL;
    if (partials->layers) {
        shape_layers(timbre, decoder, loaded.model, tone, tint, interval);
    } else {
        timbre->settling = SETTLING;
        if (tint)
            apply_tint(decoder, tint);
        shape_partials(decoder, loaded.model, tone,
                       tone->level * sqrtf(1 - tone->noise) * own.partials);
    }
    if (tone->shimmer > 0)
        apply_shimmer(timbre, decoder, tone, interval);
    /* Breath turns a share of the partials' power into noise, on top of the model's own. */
    float noise_power = own.noise * own.noise + tone->noise * own.partials * own.partials;
    partials->noisy = noise_power > 0 && !partials->layers;
    if (partials->noisy) {
        shape_noise(decoder, tone->level * sqrtf(noise_power));
        partials->spacing = fminf(partials->spacing, NOISY_SPACING);
    }
    if (filter_is_on(&tone->filter) && !partials->layers)
        apply_filter(decoder, &tone->filter);
    if (is_sweeping)
        partials->hop = fminf(partials->hop, MIDDLE_C_HOP);
    return partials;
}
