/* Chooses the regions of an SFZ file that are its notes: those that a key plays before any
 * controller or key switch is touched, each sample once. */
#pragma once

#include "train/source/sfz.h"

typedef struct {
    const SfzRegion *region;
    int key;       /* that the sample sounds, once detuned by `cents`; or NO_KEY */
    float cents;   /* what remains of the tuning after whole semitones went into the key */
    int velocity;  /* 1 to 127 */
    float gain;    /* linear */
    float release; /* seconds */
} SfzNote;

typedef struct {
    int count;
    SfzNote *notes; /* the caller frees */
    /* The samples that were left out: */
    int noises;        /* releases, pedals and the like */
    int articulations; /* those that need a key switch, a controller or legato playing */
} SfzChoice;

SfzChoice sfz_choose(const Sfz *sfz);
