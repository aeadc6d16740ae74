/* What moves a note while it sounds: two LFOs, an envelope and the player's hands through the
 * sound's routes, vibrato, and the latent path. It steps once a frame. */
#pragma once

#include "base/random.h"
#include "engine/envelope.h"
#include "engine/param_smoother.h"
#include "engine/transport.h"

enum { LFOS = 2 };

typedef struct {
    double cycles; /* since it started */
    uint64_t seed; /* of the random shapes */
} Lfo;

/* Moves the LFOs on by `seconds` from `time`; each sound keeps one pair that all its notes may
 * share. */
void lfos_advance(Lfo lfos[LFOS], const float *values, const MusicalTime *time, double seconds);

typedef struct {
    Lfo lfos[LFOS];
    Envelope envelope;
    double age, path_time; /* seconds since the note began, and along its latent path */
    bool path_has_level;   /* the path shapes the level too, as one traced from a recording does */
    double vibrato_cycles;
    float vibrato_cents; /* its depth in the last step */
    double lead;         /* seconds by which a whole note's course is ahead of `age` */
    bool has_steered;    /* a route, the path or the morph has moved the note's latents */
} Modulation;

void modulation_start(Modulation *modulation, const float *values, const Lfo shared[LFOS],
                      Random *random);

/* Steps on by `seconds` from `time`, fills in the sources up to MOD_ENV, and writes how far each
 * target moves. `vibrato` is its depth in cents beyond the parameter's. */
void modulation_step(Modulation *modulation, const ParamSmoother *values, const MusicalTime *time,
                     double seconds, float vibrato, float sources[MOD_SOURCES],
                     float offsets[MOD_TARGETS]);

/* Adds `amount` of what one path does to the latents and the gain, `time` seconds along it. */
void path_add_offsets(const LatentPath *path, double time, float amount,
                      float offsets[MOD_TARGETS]);
/* Adds the latent path's share of the offsets. */
void modulation_add_path(Modulation *modulation, const ParamSmoother *values,
                         float offsets[MOD_TARGETS]);
