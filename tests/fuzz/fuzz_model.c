/* Whatever loads as a model must decode to a finite frame and invert its knobs. */
#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "model/model.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static MlpScratch scratch;
    char path[32];
    int descriptor = memfd_create("model", 0);
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    Error error;
    Model *model =
        write(descriptor, data, size) == (ssize_t)size ? model_load(path, true, &error) : NULL;
    close(descriptor);
    if (!model)
        return 0;
    float knobs[KNOBS] = {0, 0.3f, 1}, latents[MODEL_MAX_LATENTS];
    const float *frame = model_decode(model, knobs, 69, &scratch);
    for (int i = 0; i < model_frame_values(model); i++)
        assert(isfinite(frame[i]) && frame[i] >= 0);
    model_knobs_to_latents(model, knobs, latents);
    model_latents_to_knobs(model, latents, knobs);
    for (int i = 0; i < KNOBS; i++)
        assert(knobs[i] >= 0 && knobs[i] <= 1);
    model_free(model);
    return 0;
}
