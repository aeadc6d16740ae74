#include "preset/path_trace.h"

#include "base/memory.h"
#include "base/numbers.h"
#include "dsp/pitch.h"
#include "dsp/stft.h"
#include "model/analysis.h"
#include "model/encode.h"

#define LOWEST_HZ 26.0f /* the pitches that are sought: a piano's, and a little more */
#define HIGHEST_HZ 4400.0f
#define CONFIDENT 0.7f         /* the periodic share of the power at which a pitch is believed */
#define OCTAVE_ERROR 0.9f      /* octaves from the note's median pitch at which it is not */
#define SILENT_DB (-100.0f)    /* a recording that never passes this level is refused */
#define AUDIBLE_RANGE_DB 30.0f /* under the peak; quieter frames have no say in the pitch */
#define STEP_SECONDS 0.005     /* between frames */
#define SHORTEST_WINDOW_SECONDS 0.02

enum {
    STEPS_PER_PITCH = 4, /* frames that share one estimate of the pitch */
    FRAME_PERIODS = 5,   /* of the pitch in a window for the spectrum, to part its harmonics */
    LEVEL_PERIODS = 3,   /* and in one for the level, so that the waveform does not ripple it */
};

/* The RMS level under a Hann window. */
static float level_at(const Sound *sound, ptrdiff_t centre, int width)
{
    double power = 0;
    ptrdiff_t end = MIN(centre + width / 2, (ptrdiff_t)sound->frames);
    for (ptrdiff_t i = MAX(centre - width / 2, 0); i < end; i++)
        power +=
            (1 + cos(TAU * (double)(i - centre) / width)) * sound->samples[i] * sound->samples[i];
    return gain_to_db((float)sqrt(power / width));
}

/* Returns the highest level. */
static float measure_levels(const Sound *sound, int hop, PathTrace *trace)
{
    double seconds = fmax(SHORTEST_WINDOW_SECONDS, trace->hz > 0 ? LEVEL_PERIODS / trace->hz : 0);
    float peak = -INFINITY;
    for (int i = 0; i < trace->count; i++) {
        PathPoint *frame = &trace->frames[i];
        frame->time = (float)((double)i * hop / sound->rate);
        frame->level = level_at(sound, (ptrdiff_t)i * hop, (int)(seconds * sound->rate));
        peak = fmaxf(peak, frame->level);
    }
    return peak;
}

static int compare_floats(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

/* The median of the pitches that are both sure and loud, or 0 if under a tenth of the loud are. */
static float median_pitch(const PitchEstimate *pitches, const PathTrace *trace, float peak)
{
    float *sure = NEW(float, (size_t)trace->count);
    size_t count = 0, loud = 0;
    for (int i = 0; i < trace->count; i += STEPS_PER_PITCH) {
        if (trace->frames[i].level < peak - AUDIBLE_RANGE_DB)
            continue;
        loud++;
        if (pitches[i / STEPS_PER_PITCH].confidence >= CONFIDENT)
            sure[count++] = pitches[i / STEPS_PER_PITCH].hz;
    }
    qsort(sure, count, sizeof *sure, compare_floats);
    float median = 10 * count > loud ? sure[count / 2] : 0;
    free(sure);
    return median;
}

/* An estimate that is unsure, or nearly an octave away, gives way to the median. */
static float trusted_pitch(PitchEstimate estimate, float median)
{
    bool trusted =
        estimate.confidence >= CONFIDENT && fabsf(log2f(estimate.hz / median)) < OCTAVE_ERROR;
    return trusted ? estimate.hz : median;
}

/* `pitches` is NULL for a spectral model. */
static void encode(const Sound *sound, int hop, const Model *model, const PitchEstimate *pitches,
                   PathTrace *trace)
{
    int size = !pitches ? model->frame_size
                        : power_of_two_above(sound->rate * fmax(FRAME_PERIODS / trace->hz,
                                                                SHORTEST_WINDOW_SECONDS));
    Stft *stft = stft_new(size);
    Encoder *encoder = encoder_new(model);
    float *magnitudes = NEW(float, (size_t)stft->bins), features[PITCHED_FEATURES];
    for (int i = 0; i < trace->count; i++) {
        stft_magnitudes(stft, sound->samples, sound->frames, (ptrdiff_t)i * hop, magnitudes);
        float hz = pitches ? trusted_pitch(pitches[i / STEPS_PER_PITCH], trace->hz) : 1;
        if (pitches)
            analysis_pitched(magnitudes, size, (float)sound->rate, hz, features);
        encoder_knobs(encoder, pitches ? features : magnitudes, (float)hz_to_note(hz),
                      trace->frames[i].knobs);
    }
    free(magnitudes);
    encoder_free(encoder);
    stft_free(stft);
}

static bool trace_pitched(const Sound *sound, int hop, const Model *model, float peak,
                          PathTrace *trace)
{
    PitchEstimate *pitches =
        pitch_track(sound->samples, sound->frames, sound->rate, LOWEST_HZ,
                    fminf(HIGHEST_HZ, (float)sound->rate / 4), hop * STEPS_PER_PITCH);
    trace->hz = median_pitch(pitches, trace, peak);
    if (trace->hz > 0) {
        measure_levels(sound, hop, trace); /* again, over whole periods */
        encode(sound, hop, model, pitches, trace);
    }
    free(pitches);
    return trace->hz > 0;
}

bool path_trace(const Sound *sound, const char *name, const Model *model, PathTrace *trace,
                Error *error)
{
    int hop = (int)lrint(STEP_SECONDS * sound->rate),
        count = (int)(sound->frames / (size_t)hop) + 1;
    *trace = (PathTrace){count, .frames = NEW(PathPoint, (size_t)count)};
    if (!model->encoder.count)
        return fail(error, "%s: this model has no encoder; choose another with --model",
                    model->name);
    float peak = measure_levels(sound, hop, trace);
    if (peak < SILENT_DB)
        return fail(error, "%s: the recording is silent; record one note", name);
    if (model->kind == MODEL_SPECTRAL) {
        encode(sound, hop, model, NULL, trace);
        return true;
    }
    return trace_pitched(sound, hop, model, peak, trace) ||
           fail(error, "%s: no pitch is clear in it; record one note, or use --model canne", name);
}
