#include <stdint.h>
#include <stdlib.h>

#include "base/text.h"
#include "preset/preset.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static Preset preset;
    Error error;
    char *text = text_decode(data, size, "fuzz", &error);
    if (text && preset_parse(text, "fuzz", &preset, &error))
        for (ParamId id = 0; id < PARAM_COUNT; id++)
            if (preset.patch.values[id] != param_constrain(id, preset.patch.values[id]))
                abort();
    free(text);
    return 0;
}
