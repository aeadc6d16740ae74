#include <stdint.h>
#include <stdlib.h>

#include "base/text.h"
#include "follow/calibration.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    Calibration calibration = {0};
    char *text = text_decode(data, size, "fuzz", &error);
    if (text)
        calibration_parse(text, "fuzz", &calibration, &error);
    free(text);
    for (int k = 0; k < KNOBS; k++) {
        float position = calibration_stretch(&calibration, k, 0.5f);
        if (!(position >= 0 && position <= 1))
            abort();
    }
    return 0;
}
