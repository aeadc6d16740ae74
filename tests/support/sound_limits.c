#include "support/sound_limits.h"

#include <math.h>
#include <stdlib.h>

static bool fits(ParamId id, float value)
{
    return value == param_constrain(id, value);
}

static bool part_fits(const PresetPart *part)
{
    const Placement *placement = &part->placement;
    bool valid = fits(PARAM_CHANNEL, (float)placement->channel) &&
                 fits(PARAM_TRANSPOSE, (float)placement->transpose) &&
                 fits(PARAM_GAIN, placement->level) && fits(PARAM_PAN, placement->pan) &&
                 placement->lowest_key >= 0 && placement->lowest_key <= placement->highest_key &&
                 placement->highest_key < MIDI_KEYS;
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        valid &= isnan(part->values[id]) || (!params[id].setup && fits(id, part->values[id]));
    return valid;
}

void sound_check_limits(const Preset *sound)
{
    bool valid = sound->parts.count >= 0 && sound->parts.count <= MAX_PARTS;
    for (int i = 0; valid && i < sound->parts.count; i++)
        valid = part_fits(&sound->parts.items[i]);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        valid &= fits(id, patch_get(&sound->patch, id));
    if (!valid)
        abort();
}
