#include "train/effect.h"

#include "base/numbers.h"

#define TOP_HZ 16000.0
#define FLOOR_DB (-80.0f)
#define HEARD_DB (-40.0f)

int effect_spectrum(const Model *model, int knob, float position, float note, MlpScratch *scratch,
                    float *decibels)
{
    float knobs[KNOBS];
    for (int i = 0; i < KNOBS; i++)
        knobs[i] = i == knob ? position : 0.5f;
    const float *frame = model_decode(model, knobs, note, scratch);
    double step =
        model->kind == MODEL_PITCHED ? note_to_hz(note) : (double)model->rate / model->frame_size;
    int count = (int)fmin(model_partials(model), fmax(TOP_HZ / step, 1));
    double power = 1e-60 + sum_of_squares(frame, count);
    for (int i = 0; i < count; i++)
        decibels[i] = fmaxf(gain_to_db((float)(frame[i] / sqrt(power))), FLOOR_DB);
    return count;
}

static float distance(const float *a, const float *b, int count)
{
    float sum = 0;
    int heard = 0;
    for (int i = 0; i < count; i++) {
        if (MAX(a[i], b[i]) > HEARD_DB) {
            sum += fabsf(MAX(a[i], HEARD_DB - 10) - MAX(b[i], HEARD_DB - 10));
            heard++;
        }
    }
    return sum / (float)MAX(heard, 1);
}

static float brightness(const float *decibels, int count)
{
    float sum = 0, moment = 0;
    for (int i = 0; i < count; i++) {
        sum += db_to_gain(decibels[i]);
        moment += db_to_gain(decibels[i]) * (float)(i + 1);
    }
    return logf(moment / sum);
}

Effect effect_of_knob(const Model *model, int knob, MlpScratch *scratch)
{
    static const float notes[] = {40, 60, 80};
    float centre[EFFECT_MOST_PARTIALS], moved[EFFECT_MOST_PARTIALS], share = 1.0f / COUNT(notes);
    Effect effect = {0};
    for (int n = 0; n < COUNT(notes); n++) {
        effect_spectrum(model, knob, 0.5f, notes[n], scratch, centre);
        for (int end = 0; end <= 1; end++) {
            int count = effect_spectrum(model, knob, (float)end, notes[n], scratch, moved);
            effect.decibels += share / 2 * distance(centre, moved, count);
            effect.brightening += (end ? share : -share) * brightness(moved, count);
        }
    }
    return effect;
}
