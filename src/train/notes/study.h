/* Measures recorded notes. After the first two functions come the steps, and what they pass to each
 * other. In order:
 * outline.c, pitch_curve.c, series.c, modes.c, tracks.c, course.c, movement.c and slots.c. */
#pragma once

#include "dsp/fft.h"
#include "train/notes/lesson.h"

/* Measures an instrument's notes. Those that are too short or hold no tone are named and left out,
 * which may leave none. */
Lesson study_instrument(const RecordedInstrument *recorded);

/* The sample at which a recorded note begins to sound. */
size_t note_onset(const RecordedNote *recorded);

enum { MAX_STRAYS = 128, CURVE_HOP = 256 /* samples between the points of a pitch curve */ };

#define CURVE_STEP ((float)CURVE_HOP / NOTE_RATE)

/* A peak of the spectrum. */
typedef struct {
    float hz;
    float level; /* dB from the note's strongest */
    bool is_harmonic;
} Peak;

typedef struct {
    const RecordedNote *recorded;
    float pitch;       /* the MIDI note whose series it is measured by; most often its key */
    bool is_unpitched; /* `pitch` only says how its modes move from key to key */
    float *samples;    /* from the onset; later with the pitch held still */
    int length;

    float seconds; /* until the key is let go or the recording fades */
    float release; /* seconds to fall by 60 dB from there; 0 if the recording does not show it */
    float loud_seconds; /* for which it stays within 40 dB of its loudest */
    bool decays;
    bool has_ended; /* before its key was let go */

    int curve_count;
    float *curve; /* cents from the note's usual pitch */

    float hz, stiffness;  /* of the first harmonic; B */
    float spacing;        /* Hz that the windows must resolve: `hz`, if it is pitched */
    float harmonic_share; /* of the strongest peaks that lie on the series */
    int peak_count;
    Peak peaks[MAX_STRAYS];
    float partial_hz[NOTE_PARTIALS]; /* 0 for one that this note lacks */
    bool is_modal;                   /* it has modes alone */
} Study;

/* Power spectra of any window length, scaled so that a sine's bins add up to its amplitude squared.
 */
typedef enum { WINDOW_HANN, WINDOW_BLACKMAN, WINDOW_STRUCK /* rises in a tenth of it */ } Window;

typedef struct {
    Fft *ffts[20]; /* by log2 of the size, made when first needed */
    Window shape;
    int length, bins;
    float bin_hz;
    float *window, *power;
    float scale;
} Analyser;

/* A zeroed Analyser is ready. The window starts at sample `first` of the note, which is silent
 * beyond its ends, and is padded to at least `padding` times its length. */
void analyser_run(Analyser *analyser, const Study *study, Window shape, int first, int length,
                  int padding);
void analyser_clear(Analyser *analyser);
/* The frequency and power of the top of the parabola through a bin and its neighbours, in dB. */
Peak analyser_peak(const Analyser *analyser, int bin);

/* Finds the onset, the end of the part that is worth learning, and whether it decays. Copies the
 * samples. Returns false if there is too little of it. */
bool study_outline(Study *study, const RecordedNote *recorded);
/* Once the instrument is known to sustain, ends the note where it leaves its plateau. */
void study_trim_plateau(Study *study);

/* Follows the pitch, and resamples the note so that it stands still. Vibrato would otherwise smear
 * the upper partials into noise. */
void study_pitch_curve(Study *study, Analyser *analyser);

/* Finds the peaks, and the stiff string's series that explains most of them. Returns false if there
 * is no peak at all. */
bool study_series(Study *study, Analyser *analyser);
/* The share of its strongest peaks that lie half-way between harmonics, as the partials of an
 * organ's sixteen-foot stop do. */
float study_undertone_share(const Study *study);
/* In place of the last two steps, finds the peaks of a sound with no pitch. */
void study_unpitched(Study *study, Analyser *analyser);

/* Matches the peaks that are no harmonics from note to note, so that a mode has the same number on
 * every key, and writes their ratios. Returns how many modes there are. */
int study_modes(Study *studies, NoteLesson *notes, int count);

/* The levels of a note over time, in steps that grow from 0.7 ms to TRACK_STEP. */
#define TRACK_STEP 0.008f
typedef struct {
    int count;
    float *times;
    float (*levels)[NOTE_LEVELS];  /* dB: each partial with the noise around it, then the bands */
    float (*noise)[NOTE_PARTIALS]; /* dB: that noise alone */
} LevelTracks;

LevelTracks study_tracks(const Study *study, Analyser *analysers /* two */);
void level_tracks_clear(LevelTracks *tracks);

/* Smooths the tracks into the levels at each knot, and carries them on to the horizon. Sets the
 * level's course and the fade. */
void study_course(const Study *study, const LevelTracks *tracks, bool sustains, NoteLesson *note);

/* Measures what the smoothing left out: wander, tremolo, vibrato, drift and bend. */
void study_movement(const Study *study, const LevelTracks *tracks, bool sustains,
                    NoteTraits *traits);

/* Sets the loudness in dB from full scale, once the course and the movement are known. */
void study_loudness(const Study *study, NoteLesson *note);

/* Numbers the partials of the finished notes as every other instrument's are numbered, and as
 * multiples of their keys. */
void study_slots(const Study *studies, Lesson *lesson);

static inline float power_to_db(float power)
{
    return 10 * log10f(power + 1e-14f);
}
