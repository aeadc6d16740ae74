#include "engine/breath.h"

#include "engine/params.h"
#include "model/note.h"

#define FAINT_BREATH (8.0f / 127) /* under this, the level falls away to silence */
/* Seconds. A key struck after so long with no breath plays by its velocity, so that a joystick or
 * a fader that sends CC 2 cannot leave a keyboard silent. */
#define BREATH_LAPSE 2.0

bool breath_is_obeyed(const Channel *channel, const float *values, double started_at)
{
    return values[PARAM_BREATH_DYNAMICS] != BREATH_OFF &&
           (channel->breath >= FAINT_BREATH || values[PARAM_WAIT_FOR_BREATH] != 0 ||
            channel->breath_moved_at > started_at - BREATH_LAPSE);
}

float breath_gain(float breath)
{
    return velocity_gain(breath, 1) * MIN(breath / FAINT_BREATH, 1);
}
