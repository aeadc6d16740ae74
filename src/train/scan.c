#include "train/scan.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "dsp/pitch.h"
#include "dsp/stft.h"
#include "model/analysis.h"
#include "train/source/library_sounds.h"

enum {
    CLIP_SECONDS = 60,
    MOST_CLIP_SAMPLES = 1 << 25,
    PITCH_RATE = 11025, /* holds the piano's top note, at a quarter of the work */
    MOST_NOTES = 10,    /* about skipped files */
};

#define UNDER_PEAK 1e-3f
#define SILENCE 1e-5f
#define LOWEST_HZ 27.5f
#define HIGHEST_HZ 4186.0f
#define CLEAR_PITCH 0.85f
#define STEADY_PITCH 0.05f /* change from one frame to the next, as a share */
#define HOLLOW 0.02f       /* of the whole, in the first three harmonics */

typedef struct {
    const Model *model;
    FrameTaker *take;
    void *context;
    ScanReport *report;
    Stft *stft;
    Pitch *pitch;
    NoiseMeter *meter; /* or NULL */
    float peak;        /* the file's largest magnitude so far */
    int file, file_count, skipped;
    Error last_skip;
    Progress progress;
} Scanner;

/* A clip's frames. */
typedef struct {
    int count;
    float *magnitudes, *peaks;
    PitchEstimate *pitches;
    NoiseMeasure *noise; /* or NULL */
} Spectrogram;

static Spectrogram analyse_clip(Scanner *scanner, const Sound *sound)
{
    int hop = scanner->model->hop, bins = scanner->stft->bins;
    int count = (int)(sound->frames / (size_t)hop) + 1;
    Spectrogram clip = {count, NEW(float, (size_t)count *bins), NEW(float, count),
                        NEW(PitchEstimate, count),
                        scanner->meter ? NEW(NoiseMeasure, count) : NULL};
    for (int i = 0; i < count; i++) {
        float *magnitudes = clip.magnitudes + (size_t)i * bins, peak = 0;
        stft_magnitudes(scanner->stft, sound->samples, sound->frames, (ptrdiff_t)i * hop,
                        magnitudes);
        for (int m = 2; m < bins; m++) /* an offset is not sound */
            peak = MAX(magnitudes[m], peak);
        clip.peaks[i] = peak * 4 / (float)scanner->stft->size;
        scanner->peak = MAX(clip.peaks[i], scanner->peak);
    }
    return clip;
}

static bool is_sounding(const Scanner *scanner, const Spectrogram *clip, int i)
{
    return clip->peaks[i] > MAX(UNDER_PEAK * scanner->peak, SILENCE);
}

/* A frame that the clip's edge cuts through is smeared by the cut and not by noise, so it takes the
 * measure of the nearest whole one. */
static void measure_noise(Scanner *scanner, const Sound *sound, Spectrogram *clip)
{
    int hop = scanner->model->hop, edge = MIN(WHOLE_FRAME_SIZE / 2 / hop, (clip->count - 1) / 2);
    for (int i = 0; clip->noise && i < clip->count; i++) {
        int whole = MIN(MAX(i, edge), clip->count - 1 - edge);
        if (is_sounding(scanner, clip, i))
            clip->noise[i] = noise_meter_measure(
                scanner->meter, sound->samples, sound->frames, (ptrdiff_t)whole * hop,
                clip->magnitudes + (size_t)whole * WHOLE_FRAME_BINS);
        clip->noise[i].is_borrowed = whole != i;
    }
}

static void find_pitches(Scanner *scanner, Sound *sound, Spectrogram *clip)
{
    double step = (double)scanner->model->hop * PITCH_RATE / sound->rate;
    sound_resample(sound, PITCH_RATE);
    for (int i = 0; i < clip->count; i++)
        if (is_sounding(scanner, clip, i))
            clip->pitches[i] =
                pitch_estimate_at(scanner->pitch, sound->samples, sound->frames, lrint(i * step));
}

static bool has_steady_pitch(const Spectrogram *clip, int i)
{
    float hz = clip->pitches[i].hz;
    return clip->pitches[i].confidence > CLEAR_PITCH &&
           fabsf(clip->pitches[MAX(i - 1, 0)].hz - hz) < STEADY_PITCH * hz &&
           fabsf(clip->pitches[MIN(i + 1, clip->count - 1)].hz - hz) < STEADY_PITCH * hz;
}

/* A chord, or two notes that overlap, repeats at a low pitch that nobody played. Its first
 * harmonics are empty. */
static bool is_hollow(const float *harmonics)
{
    return harmonics[0] + harmonics[1] + harmonics[2] < HOLLOW;
}

static void take_frame(Scanner *scanner, const Spectrogram *clip, int i)
{
    const Model *model = scanner->model;
    float hz = clip->pitches[i].hz, features[PITCHED_FEATURES];
    float *values = clip->magnitudes + (size_t)i * scanner->stft->bins;
    if (model->kind == MODEL_PITCHED) {
        if (!has_steady_pitch(clip, i))
            return;
        analysis_pitched(values, model->frame_size, (float)model->rate, hz, features);
        values = features;
    }
    analysis_normalise(model, values, values);
    if (model->kind == MODEL_PITCHED && is_hollow(values))
        return;
    Frame frame = {values, hz > 0 ? (float)hz_to_note(hz) : 0, scanner->report->clips,
                   clip->noise ? &clip->noise[i] : NULL};
    scanner->take(scanner->context, &frame);
    scanner->report->taken++;
}

static void scan_clip(Scanner *scanner, Sound *sound)
{
    sound_mix_to_mono(sound);
    sound_resample(sound, scanner->model->rate);
    Spectrogram clip = analyse_clip(scanner, sound);
    measure_noise(scanner, sound, &clip);
    find_pitches(scanner, sound, &clip);
    int64_t before = scanner->report->taken;
    for (int i = 0; i < clip.count; i++) {
        if (is_sounding(scanner, &clip, i)) {
            scanner->report->sounding++;
            take_frame(scanner, &clip, i);
        }
    }
    scanner->report->frames += clip.count;
    scanner->report->clips += scanner->report->taken > before;
    free(clip.magnitudes);
    free(clip.peaks);
    free(clip.pitches);
    free(clip.noise);
}

/* `done` is the share of the current file. */
static void show_progress(Scanner *scanner, double done)
{
    progress_update(&scanner->progress, (scanner->file + done) / scanner->file_count, NULL);
}

static void skip_file(Scanner *scanner)
{
    if (scanner->file_count > 1 && ++scanner->skipped <= MOST_NOTES)
        log_note("Skipped %s", scanner->last_skip.text);
}

static void scan_library_sound(void *context, Sound *sound, double done)
{
    Scanner *scanner = context;
    show_progress(scanner, done);
    scanner->peak = 0;
    scan_clip(scanner, sound);
}

static void scan_library(Scanner *scanner, const char *path)
{
    if (library_sounds_play(path, scan_library_sound, scanner, &scanner->last_skip))
        scanner->report->files++;
    else
        skip_file(scanner);
}

static void scan_file(Scanner *scanner, const char *path)
{
    SoundInfo info;
    SoundReader *reader = sound_reader_new(path, NULL, &info, &scanner->last_skip);
    if (!reader) {
        skip_file(scanner);
        return;
    }
    scanner->report->files++;
    scanner->peak = 0;
    int64_t length = MIN(CLIP_SECONDS * info.rate, MOST_CLIP_SAMPLES / info.channels);
    /* Nor may the spectrogram grow too large, as it would with a very short hop. */
    int64_t hops = MOST_CLIP_SAMPLES / scanner->stft->bins;
    length = MIN(length, hops * scanner->model->hop * info.rate / scanner->model->rate);
    length = MAX(MIN(length, info.frames), 1);
    for (int64_t done = 0, got = length; got == length; done += got) {
        show_progress(scanner, (double)done / (double)MAX(info.frames, done + 1));
        Sound sound = {info.rate, info.channels, 0, NEW(float, (size_t)length *info.channels)};
        sound.frames = sound_reader_read(reader, sound.samples, (size_t)length);
        got = (int64_t)sound.frames;
        if (got > 0)
            scan_clip(scanner, &sound);
        free(sound.samples);
    }
    sound_reader_free(reader);
}

static bool check_report(const Scanner *scanner, int files, const char *name, Error *error)
{
    const ScanReport *report = scanner->report;
    if (!report->files && files == 1)
        return fail(error, "%s", scanner->last_skip.text);
    if (!report->files)
        return fail(error, "%s: no sound files found; give recordings, or a folder or zip of them",
                    name);
    if (!report->sounding)
        return fail(error, "%s: the sound is silent or empty; check the recording", name);
    if (!report->taken)
        return fail(error,
                    "%s: no single notes with a clear pitch; chords, drums and noise need a "
                    "spectral model (--kind spectral)",
                    name);
    return true;
}

bool scan_files(const FileList *files, const char *name, const Model *model, FrameTaker *take,
                void *context, ScanReport *report, Error *error)
{
    *report = (ScanReport){0};
    Scanner scanner = {model,
                       take,
                       context,
                       report,
                       .stft = stft_new(model->frame_size),
                       .progress = progress_start("Listening")};
    scanner.pitch = pitch_new(PITCH_RATE, LOWEST_HZ, HIGHEST_HZ, 3);
    if (model->kind == MODEL_SPECTRAL && (model->noise.count || !model->decoder.count))
        scanner.meter = noise_meter_new();
    for (scanner.file_count = files->count; scanner.file < files->count; scanner.file++) {
        const char *path = files->paths[scanner.file];
        (library_is_named(path) ? scan_library : scan_file)(&scanner, path);
    }
    progress_update(&scanner.progress, 1, NULL);
    if (scanner.skipped > MOST_NOTES)
        log_note("Skipped %d more files that are not sound", scanner.skipped - MOST_NOTES);
    stft_free(scanner.stft);
    pitch_free(scanner.pitch);
    noise_meter_free(scanner.meter);
    return check_report(&scanner, files->count, name, error);
}
