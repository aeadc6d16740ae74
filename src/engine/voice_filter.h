/* A note's filter, from its sound's parameters, its modulation and its channel's controllers. */
#pragma once

#include "dsp/filter.h"
#include "engine/channel.h"
#include "engine/params.h"

/* `values` are the sound's, and `note` is the one that sounds. `channel` may be NULL. Where the
 * sound has no filter, the channel's brightness and resonance get one that leaves it as it is while
 * they are 0. Safe in the audio callback. */
Filter voice_filter(const float *values, const float offsets[MOD_TARGETS], float note,
                    const Channel *channel);
