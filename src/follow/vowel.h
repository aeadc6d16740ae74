/* Lets the input play one instrument of a model of whole notes. The vowel moves the latents a
 * little way from that instrument, in the direction that changes its spectrum as the vowel differs
 * from a neutral one. Only _new and _free allocate. */
#pragma once

#include "follow/mapper.h"

typedef struct VowelSteer VowelSteer;

/* Borrows the model. */
VowelSteer *vowel_steer_new(const Model *model, int rate);
void vowel_steer_free(VowelSteer *steer);

/* How many samples vowel_steer_process may read. */
int vowel_steer_reach(const VowelSteer *steer);

/* Call it in every block. It studies the instrument that the latent knobs choose, a step at a
 * time, and returns STYLE_SUSTAINED or STYLE_STRUCK. */
GestureStyle vowel_steer_study(VowelSteer *steer, const float *values);

/* Makes the next window come at once, and take effect without smoothing. */
void vowel_steer_restart(VowelSteer *steer);

/* As mapper_process. The match's knobs are 0.5 for the instrument itself, and only its noise is
 * tinted. */
void vowel_steer_process(VowelSteer *steer, const float *end, int frames, float hz,
                         const float *values, Match *match);
