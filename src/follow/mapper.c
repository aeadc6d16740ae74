#include "follow/mapper.h"

#include <string.h>

#include "engine/params.h"
#include "follow/corpus.h"
#include "follow/encoding.h"
#include "follow/latent_refine.h"
#include "follow/residual_eq.h"
#include "follow/stream.h"

enum { MAPPER_TABLE, MAPPER_ENCODER };
enum { PROCESS_MODEL, PROCESS_FM };
enum { CHOSE_AUTO, CHOSE_SPECTRUM, CHOSE_MFCC };
enum { PITCHED_NEIGHBOURS = 64 }; /* fewer make the mean leap as they come and go */

/* At which a pitched model is heard and played with follow_formants. Higher makes the latents
 * steadier, and leaves a low voice's formants less exact. */
#define FORMANT_NOTE 60.f
#define SMOOTHED_TRAVEL 0.25f /* the furthest goal that a smoothed knob makes for at once */
#define WINDOW_RATE 46000.0   /* Hz; follow_window counts samples at about this rate */
#define TOP_SHARE 0.45f       /* of the rate, up to which sounds are compared */
/* Breath is the noise's share of a voiced sound's power. */
#define BREATH_RISE_DB_PER_SECOND 150.f
#define LEAST_BREATH 1e-5f /* where a rise starts from */
#define MOST_BREATH 0.1f
/* A spectral model's sounds cannot be blended, so each change from one to another is heard. This is
 * the KnnTableSetup.hysteresis that keeps such changes rare. */
#define SPECTRAL_HYSTERESIS 0.45f

/* The parameters that the table is built for; a change needs a new mapper. */
typedef struct {
    int pairs; /* 0 for the model */
    int size, window;
    BasisKind basis;
    float formant_note;
} Design;

struct Mapper {
    int rate;
    Design design;
    Spectra *spectra;
    KnnTable *table;
    Fm *fm;
    ModelProbe probe;
    InputEncoder *encoding; /* or NULL */
    LatentRefiner *refiner; /* for a pitched model */
    ResidualEq *eq;

    enum { STAGE_WAITING, STAGE_SEARCHING, STAGE_ENCODING, STAGE_REFINING, STAGE_DONE } stage;
    int steps_left;
    float knobs[KNOBS];
    bool fresh;    /* no window has been matched since the restart */
    int waited;    /* samples since the last window */
    float elapsed; /* seconds between the last two */
    float last_power;
    float *query;
};

static Design design_of(const Model *model, const float *values, int rate)
{
    bool fm = values[PARAM_FOLLOW_PROCESS] == PROCESS_FM;
    int basis = (int)values[PARAM_FOLLOW_BASIS];
    /* MFCCs leave pitch out, and the FM process has no other way to find it. */
    bool spectrum = basis == CHOSE_SPECTRUM || (basis == CHOSE_AUTO && fm);
    bool formants = model->kind == MODEL_PITCHED && values[PARAM_FOLLOW_FORMANTS] != 0;
    return (Design){
        .pairs = fm ? (int)values[PARAM_FOLLOW_FM_PAIRS] : 0,
        .size = (int)values[PARAM_FOLLOW_TABLE],
        .window = power_of_two_above(M_SQRT1_2 * values[PARAM_FOLLOW_WINDOW] * rate / WINDOW_RATE),
        .formant_note =
            formants ? clamp(FORMANT_NOTE, MAX(model->lowest_note, 1), model->highest_note) : 0,
        .basis = spectrum ? BASIS_SPECTRUM : BASIS_MFCC,
    };
}

bool mapper_is_stale(const Mapper *mapper, const float *values)
{
    Design wanted = design_of(mapper->probe.model, values, mapper->rate), built = mapper->design;
    return wanted.pairs != built.pairs || wanted.size != built.size ||
           wanted.window != built.window || wanted.basis != built.basis ||
           wanted.formant_note != built.formant_note;
}

/* Writes the analysed window in the form that the table holds, and returns its view. */
static int make_query(const Mapper *mapper, float *power)
{
    if (!mapper->fm)
        return model_probe_view(mapper->spectra, power);
    memcpy(power, mapper->spectra->power, mapper->spectra->grid.bins * sizeof(float));
    return 0;
}

static void build_table(Mapper *mapper, const FollowerSetup *setup)
{
    int room = MAX(MODEL_SPECTRUM_BINS, mapper->spectra->grid.bins), count = 0;
    mapper->query = NEW(float, room);
    Excerpt excerpts[CORPUS_EXCERPTS];
    Example examples[CORPUS_EXCERPTS];
    if (setup->corpus)
        count = corpus_choose(setup->corpus, mapper_reach(mapper), mapper->design.window, excerpts);
    float *powers = NEW(float, room *(size_t)count);
    for (int i = 0; i < count; i++) {
        spectra_analyse(mapper->spectra, excerpts[i].end, excerpts[i].hz);
        examples[i] = (Example){make_query(mapper, powers + i * room), powers + i * room};
    }
    SynthProcess process =
        mapper->fm ? fm_process(mapper->fm) : model_probe_process(&mapper->probe);
    bool spectral = !mapper->fm && setup->model->kind == MODEL_SPECTRAL;
    KnnTableSetup table = {
        .size = mapper->design.size,
        .basis = mapper->design.basis,
        .highest = TOP_SHARE * (float)setup->rate,
        .hysteresis = spectral ? SPECTRAL_HYSTERESIS : 0,
        .seed = setup->seed,
        .examples = examples,
        .example_count = count,
    };
    mapper->table = knn_table_new(&process, &table);
    free(powers);
}

Mapper *mapper_new(const FollowerSetup *setup)
{
    Mapper *mapper = NEW(Mapper, 1);
    Design design = mapper->design = design_of(setup->model, setup->values, setup->rate);
    mapper->rate = setup->rate;
    mapper->spectra = spectra_new(setup->rate, design.window);
    mapper->fm = design.pairs ? fm_new(setup->rate, design.pairs, design.window) : NULL;
    mapper->probe =
        (ModelProbe){setup->model, spectrum_decoder_new(setup->model, design.formant_note)};
    mapper->encoding =
        mapper->fm ? NULL : input_encoder_new(setup->model, setup->rate, design.formant_note);
    if (!mapper->fm && setup->model->kind == MODEL_PITCHED)
        mapper->refiner = latent_refine_new(&mapper->probe, TOP_SHARE * (float)setup->rate);
    mapper->eq = residual_eq_new(setup->rate);
    build_table(mapper, setup);
    mapper_restart(mapper);
    return mapper;
}

void mapper_free(Mapper *mapper)
{
    if (!mapper)
        return;
    spectra_free(mapper->spectra);
    knn_table_free(mapper->table);
    fm_free(mapper->fm);
    spectrum_decoder_free(mapper->probe.decoder);
    input_encoder_free(mapper->encoding);
    latent_refine_free(mapper->refiner);
    residual_eq_free(mapper->eq);
    free(mapper->query);
    free(mapper);
}

int mapper_reach(const Mapper *mapper)
{
    int reach = spectra_reach(mapper->spectra);
    return mapper->encoding ? MAX(reach, input_encoder_reach(mapper->encoding)) : reach;
}

static bool encodes(const Mapper *mapper, const float *values)
{
    return mapper->encoding && values[PARAM_FOLLOW_MAPPER] == MAPPER_ENCODER;
}

int mapper_hop(const Mapper *mapper, const float *values)
{
    int hop = mapper->design.window / (int)values[PARAM_FOLLOW_OVERLAP];
    return encodes(mapper, values) ? MAX(hop, input_encoder_hop(mapper->encoding)) : hop;
}

Fm *mapper_fm(Mapper *mapper)
{
    return mapper->fm;
}

void mapper_restart(Mapper *mapper)
{
    mapper->fresh = true;
    mapper->stage = STAGE_WAITING;
}

/* A spectral model's or FM's settings hold a pitch, so the mean of two would be out of tune. */
static bool can_blend(const Mapper *mapper)
{
    return !mapper->fm && mapper->probe.model->kind == MODEL_PITCHED;
}

static void blend(float *values, const float *targets, int count, float amount)
{
    for (int i = 0; i < count; i++)
        values[i] = amount < 1 ? lerp(values[i], targets[i], amount) : targets[i];
}

/* Distant settings can sound alike, and the way from one to another should be a glide. */
static void blend_knobs(float knobs[KNOBS], const float targets[KNOBS], float amount)
{
    float furthest = SMOOTHED_TRAVEL;
    for (int k = 0; amount < 1 && k < KNOBS; k++)
        furthest = MAX(furthest, fabsf(targets[k] - knobs[k]));
    blend(knobs, targets, KNOBS, amount * (SMOOTHED_TRAVEL / furthest));
}

/* Noise is measured as what does not repeat. An attack or a change of note does not repeat either,
 * so the share may rise only slowly. */
static float follow_breath(const Mapper *mapper, float last)
{
    const Spectra *spectra = mapper->spectra;
    float share = sum_of(spectra->noise, spectra->grid.bins) / (spectra->whole_power + 1e-25f);
    float risen =
        MAX(last, LEAST_BREATH) * db_to_gain(2 * BREATH_RISE_DB_PER_SECOND * mapper->elapsed);
    return MIN(MIN(share, risen), MOST_BREATH);
}

static void update_match(Mapper *mapper, const float *values, Match *match)
{
    const Spectra *spectra = mapper->spectra;
    float pull = mapper->fresh ? 1 : approach(mapper->elapsed, values[PARAM_FOLLOW_SMOOTHING]);
    match->formant_note = mapper->design.formant_note;
    blend_knobs(match->knobs, mapper->knobs, can_blend(mapper) ? pull : 1);

    const ModelSpectrum *model_spectrum =
        spectrum_decoder_run(mapper->probe.decoder, match->knobs, model_probe_note(spectra));
    float tint[MODEL_NOISE_BANDS];
    residual_eq_noise(mapper->eq, spectra, model_spectrum, tint);
    /* A sudden rise in power skips the smoothing. Otherwise a vowel would start with the colour of
     * the consonant before it, at the vowel's level. */
    float surge = 1 - mapper->last_power / (spectra->whole_power + 1e-25f);
    mapper->last_power = spectra->whole_power;
    blend(match->noise_tint, tint, MODEL_NOISE_BANDS, MAX(pull, surge));
    if (spectra->hz > 0) {
        residual_eq_partials(mapper->eq, spectra, model_spectrum, tint);
        blend(match->tint, tint, MODEL_NOISE_BANDS, pull);
        match->breath = follow_breath(mapper, match->breath);
    }
}

static void analyse(Mapper *mapper, const float *end, float hz, const float *values)
{
    mapper->elapsed = (float)mapper->waited / (float)mapper->rate;
    mapper->waited = 0;
    spectra_analyse(mapper->spectra, end, mapper->fm ? 0 : hz);
    mapper->stage = encodes(mapper, values) ? STAGE_ENCODING : STAGE_SEARCHING;
    if (mapper->stage == STAGE_ENCODING)
        return;
    int neighbours = (int)values[PARAM_FOLLOW_K], view = make_query(mapper, mapper->query);
    if (!neighbours)
        neighbours = can_blend(mapper) ? PITCHED_NEIGHBOURS : 1;
    knn_table_start(mapper->table, view, mapper->query, neighbours);
}

static void take_answer(Mapper *mapper, const float *values)
{
    mapper->steps_left = mapper->refiner ? (int)values[PARAM_FOLLOW_REFINE] : 0;
    if (mapper->steps_left)
        latent_refine_start(mapper->refiner, mapper->spectra, mapper->knobs);
    mapper->stage = mapper->steps_left ? STAGE_REFINING : STAGE_DONE;
}

static void take_neighbours(Mapper *mapper, const float *values)
{
    int count;
    const Neighbour *nearest =
        knn_table_neighbours(mapper->table, values[PARAM_FOLLOW_SIGMA], &count);
    if (mapper->fm)
        fm_choose(mapper->fm, nearest, count);
    memset(mapper->knobs, 0, sizeof mapper->knobs);
    for (int i = 0; !mapper->fm && i < count; i++)
        for (int k = 0; k < KNOBS; k++)
            mapper->knobs[k] += nearest[i].weight * nearest[i].setting[k];
    take_answer(mapper, values);
}

/* One block's share of the work on a window. */
static void work(Mapper *mapper, const float *end, const float *values)
{
    if (mapper->stage == STAGE_ENCODING) {
        input_encoder_knobs(mapper->encoding, mapper->spectra, end, mapper->knobs);
        take_answer(mapper, values);
    } else if (mapper->stage == STAGE_SEARCHING && knn_table_continue(mapper->table)) {
        take_neighbours(mapper, values);
    } else if (mapper->stage == STAGE_REFINING) {
        latent_refine_step(mapper->refiner);
        memcpy(mapper->knobs, latent_refine_knobs(mapper->refiner), sizeof mapper->knobs);
        mapper->stage = --mapper->steps_left ? STAGE_REFINING : STAGE_DONE;
    }
}

bool mapper_process(Mapper *mapper, const float *end, int frames, float hz, const float *values,
                    Match *match)
{
    mapper->waited += frames;
    bool due = mapper->stage == STAGE_WAITING &&
               (mapper->fresh || mapper->waited >= mapper_hop(mapper, values));
    if (due)
        analyse(mapper, end, hz, values);
    if (!due || mapper->fresh)
        work(mapper, end, values);
    /* A sound that is just starting does not wait to be refined. */
    if (mapper->stage != STAGE_DONE && !(mapper->fresh && mapper->stage == STAGE_REFINING))
        return false;
    if (!mapper->fm)
        update_match(mapper, values, match);
    mapper->stage = STAGE_WAITING;
    mapper->fresh = false;
    return true;
}

float mapper_detune(Mapper *mapper, const float knobs[KNOBS])
{
    const Model *model = mapper->probe.model;
    if (model->kind == MODEL_PITCHED || model->side != SIDE_NONE)
        return 0;
    return spectrum_decoder_run(mapper->probe.decoder, knobs, NOISE_NOTE)->detune;
}
