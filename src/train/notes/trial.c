#include "train/notes/trial.h"

#include <string.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "dsp/mel.h"
#include "dsp/stft.h"
#include "engine/engine.h"
#include "train/notes/study.h"

enum { LONGEST = 5 * NOTE_RATE / 2, KEYS_PER_TEST = 5, FEWEST_KEYS = 3, MOST_BANDS = 96 };

#define DEPTH 1e-6f /* of the recording's peak power */

static float *copy_from_onset(const RecordedNote *note, int most, int *length)
{
    size_t onset = note_onset(note),
           end = note->held > onset ? MIN(note->held, note->length) : note->length;
    *length = (int)MIN(end - onset, (size_t)most);
    float *samples = NEW(float, most);
    memcpy(samples, note->samples + onset, (size_t)*length * sizeof *samples);
    return samples;
}

static TrialNote *add_note(Trial *trial, const RecordedNote *note, int instrument)
{
    TrialNote *added = &trial->notes[trial->count++];
    *added = (TrialNote){.instrument = instrument, .key = note->key, .velocity = note->velocity};
    added->recorded = copy_from_onset(note, LONGEST, &added->length);
    return added;
}

void trial_add(Trial *trial, const RecordedInstrument *recorded, int instrument, int most)
{
    most = MIN(MIN(most, recorded->count), TRIAL_MAX_NOTES - trial->count);
    for (int i = 0; i < most; i++)
        add_note(trial, &recorded->notes[(2 * i + 1) * recorded->count / (2 * most)], instrument);
}

/* As a sampler would: the nearest note that was not kept out, played faster or slower. */
static float *sample_nearest(const RecordedInstrument *recorded, const bool is_kept_out[128],
                             const TrialNote *wanted)
{
    const RecordedNote *nearest = recorded->notes;
    for (int n = 0, least = INT_MAX; n < recorded->count; n++) {
        const RecordedNote *note = &recorded->notes[n];
        int distance = 4 * abs(note->key - wanted->key) + abs(note->velocity - wanted->velocity);
        if (distance < least && !is_kept_out[note->key]) {
            least = distance;
            nearest = note;
        }
    }
    double speed = exp2(clamp((float)(wanted->key - nearest->key), -36, 36) / 12.0);
    int length, needed = (int)(speed * LONGEST) + NOTE_RATE / 100;
    Sound sound = {(int)lrint(speed * NOTE_RATE), 1, (size_t)needed,
                   copy_from_onset(nearest, needed, &length)};
    sound_resample(&sound, NOTE_RATE);
    return sound.samples;
}

void trial_keep_out(Trial *trial, const RecordedInstrument *recorded, int instrument, int most,
                    Lesson *lesson)
{
    int keys[128], count = 0;
    for (int n = 0; n < lesson->count; n++)
        if (n == 0 || lesson->notes[n].key != keys[count - 1])
            keys[count++] = lesson->notes[n].key;
    if (count < FEWEST_KEYS)
        return;
    /* Never the lowest or the highest, since a player's keys lie between recordings. */
    bool is_kept_out[128] = {false};
    int tests = MAX(MIN(count / KEYS_PER_TEST, most * count / lesson->count), 1);
    for (int i = 0; i < tests; i++)
        is_kept_out[keys[1 + (2 * i + 1) * (count - 2) / (2 * tests)]] = true;
    for (int n = 0; n < lesson->count; n++)
        lesson->notes[n].is_kept_out = is_kept_out[lesson->notes[n].key];

    most = MIN(trial->count + most, TRIAL_MAX_NOTES);
    for (const RecordedNote *note = recorded->notes + recorded->count; note-- > recorded->notes;) {
        if (is_kept_out[note->key] && trial->count < most) {
            TrialNote *added = add_note(trial, note, instrument);
            added->sampled = sample_nearest(recorded, is_kept_out, added);
            trial->is_unheard = true;
        }
    }
}

static void play_note(TrialNote *note, const Model *model)
{
    Engine *engine = engine_new(NOTE_RATE, model, 0);
    float knobs[KNOBS], *right = NEW(float, LONGEST);
    model_instrument_knobs(model, &model->instruments[note->instrument], knobs);
    for (int i = 0; i < KNOBS; i++)
        engine_set(engine, PARAM_LATENT1 + i, knobs[i]);
    engine_midi(engine, 0,
                (MidiMessage){MIDI_NOTE_ON, (uint8_t)note->key, (uint8_t)note->velocity});
    free(note->played);
    note->played = NEW(float, LONGEST);
    engine_process(engine, NULL, note->played, right, (size_t)engine_latency(NOTE_RATE));
    engine_process(engine, NULL, note->played, right, (size_t)note->length);
    engine_free(engine);
    free(right);
}

static void match_level(float *samples, const TrialNote *note)
{
    double own = 1e-20 + sum_of_squares(samples, note->length);
    double wanted = sum_of_squares(note->recorded, note->length);
    for (int i = 0; i < note->length; i++)
        samples[i] *= (float)sqrt(wanted / own);
}

/* Frames of mel powers, a quarter of their size apart. The caller frees. */
static float *mel_frames(const float *samples, int length, int size, int bands)
{
    Stft *stft = stft_new(size);
    Mel *mel = mel_new(stft->bins, NOTE_RATE, 30, 16000, bands, 0);
    int frames = 4 * length / size + 1;
    float *powers = NEW(float, (size_t)frames *bands), *bins = NEW(float, stft->bins);
    for (int frame = 0; frame < frames; frame++) {
        stft_magnitudes(stft, samples, (size_t)length, frame * size / 4, bins);
        for (int m = 0; m < stft->bins; m++)
            bins[m] *= bins[m];
        mel_bands(mel, bins, powers + frame * bands);
    }
    free(bins);
    mel_free(mel);
    stft_free(stft);
    return powers;
}

/* Adds half of the distance at one resolution to `spectrum` and `convergence`. */
static void add_distance(const TrialNote *note, const float *samples, int size, int bands,
                         TrialScores *scores)
{
    float *real = mel_frames(note->recorded, note->length, size, bands);
    float *made = mel_frames(samples, note->length, size, bands), floor = 1e-30f;
    int count = (4 * note->length / size + 1) * bands, heard = 0;
    double decibels = 0, error = 0, whole = 1e-30;
    for (int i = 0; i < count; i++)
        floor = MAX(DEPTH * real[i], floor);
    for (int i = 0; i < count; i++) {
        error += pow(sqrtf(real[i]) - sqrtf(made[i]), 2);
        whole += real[i];
        if (MAX(real[i], made[i]) > floor) {
            decibels += fabsf(10 * log10f((real[i] + floor) / (made[i] + floor)));
            heard++;
        }
    }
    scores->spectrum += decibels / MAX(heard, 1) / 2;
    scores->convergence += sqrt(error / whole) / 2;
    free(real);
    free(made);
}

static void add_scores(const TrialNote *note, float *samples, TrialScores *scores)
{
    match_level(samples, note);
    add_distance(note, samples, 512, 32, scores);
    add_distance(note, samples, 4096, MOST_BANDS, scores);
}

TrialScores trial_play(Trial *trial, const Model *model)
{
    TrialScores played = {0}, sampled = {0};
    for (TrialNote *note = trial->notes; note < trial->notes + trial->count; note++) {
        play_note(note, model);
        add_scores(note, note->played, &played);
        if (note->sampled)
            add_scores(note, note->sampled, &sampled);
        else
            sampled.spectrum = NAN;
    }
    return (TrialScores){played.spectrum / trial->count, sampled.spectrum / trial->count,
                         played.convergence / trial->count};
}

void trial_clear(Trial *trial)
{
    for (TrialNote *note = trial->notes; note < trial->notes + trial->count; note++) {
        free(note->recorded);
        free(note->sampled);
        free(note->played);
    }
    *trial = (Trial){0};
}
