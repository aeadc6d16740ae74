/* A trained autoencoder with its analysis settings and knob calibration. Read-only once made,
 * so threads may share it. docs/model-format.md specifies its file. */
#pragma once

#include "base/error.h"
#include "base/paths.h"
#include "model/mlp.h"

enum {
    KNOBS = 8,
    KNOB_CURVE_POINTS = 9,
    MODEL_MAX_LATENTS = 256,
    MODEL_HARMONICS = 128,
    MODEL_LOUD_HARMONICS = 32, /* that the encoder sees as amplitudes as well as in decibels */
    MODEL_NOISE_BANDS = 32,
    MODEL_PITCH_CLASSES = 12,
    MODEL_NOTE_INPUTS =
        5, /* of a whole note's decoder: key, velocity and three functions of time */
    MODEL_MIN_FRAME_SIZE = 256,
    MODEL_MAX_FRAME_SIZE = 8192,
    WHOLE_FRAME_SIZE = 4096, /* of a model with SYNTHESIS_FRAME */
    WHOLE_FRAME_BINS = WHOLE_FRAME_SIZE / 2 + 1,
    MODEL_MIN_HOP = 16,
    MODEL_MIN_RATE = 8000,
    MODEL_MAX_RATE = 192000,
    MODEL_MAX_MAP_POINTS = 65536,
    MODEL_MFCCS = 251, /* appended by APPEND_MFCC: 256 less the first five */
    MODEL_MAX_INSTRUMENTS = 1024,
    MODEL_DRUM_NOTE = 60,     /* at which a kit plays every drum as it was recorded */
    MODEL_FORMAT_VERSION = 2, /* the newest */
};

typedef enum { MODEL_PITCHED, MODEL_SPECTRAL } ModelKind;

/* What follows the latents in the decoder's input. */
typedef enum {
    SIDE_NONE,
    SIDE_PITCH,  /* (note - 60) / 24, with the note held from lowest_note to highest_note */
    SIDE_CHROMA, /* 12 inputs, one-hot from C */
} SideInput;

/* What follows a spectral frame in the encoder's input. */
typedef enum { APPEND_NONE, APPEND_DIFF1, APPEND_DIFF2, APPEND_DIFF12, APPEND_MFCC } Append;

/* How a spectral model is played. */
typedef enum {
    SYNTHESIS_PEAKS, /* each peak of the frame as a sine */
    SYNTHESIS_FRAME, /* the whole frame while it is untransposed, and its noise as noise */
} Synthesis;

/* A training sound's place on the panel's map. */
typedef struct {
    float x, y; /* 0 to 1 */
    float knobs[KNOBS];
} MapPoint;
enum { MAP_POINT_VALUES = sizeof(MapPoint) / sizeof(float) };

/* A named place among the latents, or a model's drum kit, or one drum of that kit. */
typedef struct {
    char name[NAME_SIZE], family[NAME_SIZE];
    int program;                 /* General MIDI's, from 0, or -1 */
    int lowest_key, highest_key; /* that were recorded */
    float latents[KNOBS];
    bool is_kit; /* it stands for Model.kit, which a sound plays while its `drums` is on */
    /* A drum has one key, and these besides. */
    float pan; /* -1 to 1 */
    int choke; /* drums that share a number other than 0 stop each other */
} Instrument;

typedef struct Model {
    char name[NAME_SIZE]; /* the file's stem */
    char credit[1024];    /* of the corpus */
    char recipe[1024];    /* how it was trained or converted */
    ModelKind kind;
    int rate, frame_size, hop; /* of the analysis, with a Hann window */
    int latents;
    SideInput side;
    Append append;
    Synthesis synthesis;
    float lowest_note, highest_note; /* of the corpus */
    Mlp decoder;
    Mlp encoder; /* may be empty */
    Mlp traits;  /* empty unless it has learned whole notes; see model/note.h */
    Mlp noise;   /* may be empty; see model/noisiness.h */
    /* Each latent's value at even steps of its knob's travel, rising or falling throughout.
     * Latents past the eighth stay at their middle point. */
    float curves[MODEL_MAX_LATENTS][KNOB_CURVE_POINTS];
    int map_count;
    MapPoint *map;
    int instrument_count;
    Instrument *instruments;
    /* NULL, or a model of whole notes, owned by this one, whose instruments are drums. */
    struct Model *kit;
} Model;

/* Names as the file spells them, by enum value. Each list ends with NULL. */
extern const char *const model_kind_names[], *const model_side_names[];
extern const char *const model_append_names[], *const model_activation_names[];
extern const char *const model_synthesis_names[];

/* A model with no layers, for the caller to fill: 8 latents that equal their knobs, 4096/1024 at
 * 44.1 kHz, notes 0 to 127, and pitch as the side input if it is pitched. */
Model *model_new(ModelKind kind);
/* The same for whole notes: pitched, with latents that run from -1 to 1. */
Model *model_new_notes(void);
/* Without the encoder a model loads faster and smaller, and can only play. */
Model *model_load(const char *path, bool with_encoder, Error *error);
/* The same from a file's bytes, without the encoder. `path` gives its name. */
Model *model_read(const char *path, const void *bytes, size_t size, Error *error);
bool model_save(const Model *model, const char *path, Error *error);
void model_free(Model *model);

static inline bool model_has_notes(const Model *model)
{
    return model->traits.count > 0;
}

/* The oldest format that holds it, which is the one that it is saved in. */
int model_format_version(const Model *model);

/* Finds an instrument by its name, by a part of it that no other shares, or by what musicians call
 * its General MIDI program. Returns NULL with an error that suggests one. */
const Instrument *model_find_instrument(const Model *model, const char *name, Error *error);
void model_instrument_knobs(const Model *model, const Instrument *instrument, float knobs[KNOBS]);
/* The drum of the model's kit that a key plays, or NULL. Safe in the audio callback. */
const Instrument *model_drum(const Model *model, int key);
/* Turns a sound's knobs into the kit's: at 0.5 they give this drum, and elsewhere lead from it. */
void model_drum_knobs(const Instrument *drum, float knobs[KNOBS]);

/* Whether the settings, networks and curves fit together. Loading and saving both check. */
bool model_check(const Model *model, const char *path, Error *error);
/* Wraps the cause that `error` holds in the path and a remedy. */
#define fail_model(error, path) \
    fail(error, "%s: not a valid model: %s; see docs/model-format.md", path, (error)->text)

/* The width of model_decode's frame, of the decoder's input, and of the encoder's input. */
int model_frame_values(const Model *model);
int model_decoder_inputs(const Model *model);
int model_encoder_inputs(const Model *model);

/* How many of a frame's values are harmonics or bins, rather than noise bands. */
static inline int model_partials(const Model *model)
{
    return model->kind == MODEL_PITCHED ? MODEL_HARMONICS : model_frame_values(model);
}

/* Between knob positions from 0 to 1 and `model->latents` values. Both hold their argument to
 * the curves' range, and are safe in the audio callback. */
void model_knobs_to_latents(const Model *model, const float knobs[KNOBS], float *latents);
void model_latents_to_knobs(const Model *model, const float *latents, float knobs[KNOBS]);

/* Runs the decoder on knob positions from 0 to 1. Safe in the audio callback. The result lies in
 * `scratch`, is finite and not negative, and has no set level:
 * - spectral: frame_size / 2 + 1 magnitudes;
 * - pitched: the amplitudes of MODEL_HARMONICS harmonics, then the noise between them at
 *   MODEL_NOISE_BANDS frequencies, each as the amplitude of a sine that has the power of 1 Hz
 *   of that noise. A model of whole notes gives a note's steady moment. */
float *model_decode(const Model *model, const float knobs[KNOBS], float note, MlpScratch *scratch);
/* The same from latents, which may lie beyond the knobs' reach. */
float *model_decode_latents(const Model *model, const float *latents, float note,
                            MlpScratch *scratch);

/* A note as the networks take it; see SIDE_PITCH. */
float model_pitch_input(const Model *model, float note);

/* The centre of a noise band: even steps on the mel scale, from 50 Hz to 18 kHz. */
float model_noise_hz(int band);
/* The Hz that a band stands for: half the way to each neighbour. */
float model_noise_width(int band);
