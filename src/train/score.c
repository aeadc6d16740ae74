#include "train/score.h"

#include "base/memory.h"
#include "base/numbers.h"

#define LOUD 1e-3f /* of a frame's peak */
#define FLOOR 1e-4f

Scorer *scorer_new(const Model *model)
{
    Scorer *scorer = NEW(Scorer, 1);
    scorer->model = model;
    scorer->encoder = encoder_new(model);
    return scorer;
}

void scorer_free(Scorer *scorer)
{
    if (!scorer)
        return;
    encoder_free(scorer->encoder);
    free(scorer);
}

const float *scorer_rebuild(Scorer *scorer, const Frame *frame)
{
    const float *latents = encoder_latents(scorer->encoder, frame->values, frame->note);
    return model_decode_latents(scorer->model, latents, frame->note, &scorer->scratch);
}

void scorer_take(void *context, const Frame *frame)
{
    Scorer *scorer = context;
    const float *target = frame->values, *output = scorer_rebuild(scorer, frame);
    int partials = model_partials(scorer->model);
    double error = 0, whole = 0, peak = 0;
    for (int i = 0; i < partials; i++) {
        double difference = (double)output[i] - target[i];
        error += difference * difference;
        whole += (double)target[i] * target[i];
        peak = MAX(target[i], peak);
        scorer->absolute_error += fabs(difference);
    }
    for (int i = 0; i < partials; i++) {
        if (target[i] >= LOUD * peak) {
            scorer->decibels += fabsf(gain_to_db(MAX(output[i], FLOOR) / MAX(target[i], FLOOR)));
            scorer->loud++;
        }
    }
    scorer->frames++;
    scorer->convergence += sqrt(error / whole);
    scorer->squared_error += error;
    scorer->squared_target += whole;
}

Scores scorer_result(const Scorer *scorer)
{
    double frames = (double)scorer->frames, values = frames * model_partials(scorer->model);
    return (Scores){scorer->convergence / frames, scorer->squared_error / scorer->squared_target,
                    scorer->decibels / (double)scorer->loud, scorer->squared_error / values,
                    scorer->absolute_error / values};
}
