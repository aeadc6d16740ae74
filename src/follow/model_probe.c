#include "follow/model_probe.h"

#include <string.h>

/* Views 0 to 9 are at these MIDI notes; the last is the model's noise. */
enum { LOWEST_NOTE = 36, NOTE_STEP = 6, NOISE_VIEW = 10 };

#define MAP_SHARE 0.7f      /* of the settings, drawn near a training sound */
#define MOST_SCATTER 0.1f   /* of a knob's travel, around that sound */
#define SCATTER_OCTAVES 5   /* by which the scatter may be smaller */
#define APERIODIC_PENALTY 4 /* in squared distance, for a sound with no pitch at all */

static float note_of(int view)
{
    return view == NOISE_VIEW ? NOISE_NOTE : (float)(LOWEST_NOTE + NOTE_STEP * view);
}

/* Some settings lie near the training sounds, where the model is at its best, and the rest
 * anywhere. */
static void draw(void *context, Random *random, float *knobs)
{
    const Model *model = ((const ModelProbe *)context)->model;
    const MapPoint *near = model->map_count && random_uniform(random) < MAP_SHARE
                               ? &model->map[random_below(random, model->map_count)]
                               : NULL;
    float scatter = MOST_SCATTER * exp2f(-SCATTER_OCTAVES * random_uniform(random));
    for (int k = 0; k < KNOBS; k++)
        knobs[k] = near ? clamp(near->knobs[k] + scatter * random_normal(random), 0, 1)
                        : random_uniform(random);
}

const float *model_probe_spectrum(ModelProbe *probe, const float knobs[KNOBS], int view, float note)
{
    const ModelSpectrum *model_spectrum = spectrum_decoder_run(probe->decoder, knobs, note);
    return view == NOISE_VIEW ? model_spectrum->noise : model_spectrum->harmonics;
}

static float render(void *context, const float *knobs, int view, float *power)
{
    ModelProbe *probe = context;
    memcpy(power, model_probe_spectrum(probe, knobs, view, note_of(view)),
           MODEL_SPECTRUM_BINS * sizeof(float));
    /* A sound with no clear pitch cannot be played in tune. */
    float aperiodicity = spectrum_decoder_run(probe->decoder, knobs, note_of(view))->aperiodicity;
    return view == NOISE_VIEW ? 0 : APERIODIC_PENALTY * aperiodicity * aperiodicity;
}

SynthProcess model_probe_process(ModelProbe *probe)
{
    SynthProcess process = {KNOBS, NOISE_VIEW + 1, .context = probe, .draw = draw,
                            .render = render};
    for (int view = 0; view < NOISE_VIEW; view++)
        process.grids[view] = (Grid){MODEL_SPECTRUM_BINS, (float)note_to_hz(note_of(view))};
    process.grids[NOISE_VIEW] = NOISE_GRID;
    return process;
}

float model_probe_note(const Spectra *spectra)
{
    return spectra->hz > 0 ? (float)hz_to_note(spectra->hz) : NOISE_NOTE;
}

int model_probe_view(const Spectra *spectra, float power[MODEL_SPECTRUM_BINS])
{
    if (spectra->hz == 0) {
        regrid(spectra->power, spectra->grid, power, NOISE_GRID);
        return NOISE_VIEW;
    }
    gather_harmonics(spectra->power, spectra->grid, spectra->hz, power);
    float steps = (model_probe_note(spectra) - LOWEST_NOTE) / NOTE_STEP;
    return (int)clamp(steps + 0.5f, 0, NOISE_VIEW - 1);
}
