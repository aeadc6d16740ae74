/* Chooses how many voices the machine can afford from the time that callbacks take.
 * Safe in the audio callback. */
#pragma once

typedef struct {
    int limit;    /* of voices */
    float load;   /* smoothed share of the period */
    float strain; /* rises with each heavy callback, and falls more slowly with each light one */
    float least;  /* the lightest of the heavy ones since the strain began */
    float calm;   /* seconds with room to spare */
} Governor;

void governor_reset(Governor *governor);
/* Takes a callback that used the share `load` of its `period` seconds to play `voices`. */
void governor_step(Governor *governor, float load, float period, int voices);
