#include <stdint.h>
#include <stdlib.h>

#include "base/text.h"
#include "support/sound_limits.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Preset preset;
    Error error;
    char *text = text_decode(data, size, "fuzz", &error);
    if (text && preset_parse(text, "fuzz", &preset, &error))
        sound_check_limits(&preset);
    free(text);
    return 0;
}
