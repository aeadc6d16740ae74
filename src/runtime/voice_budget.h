/* Chooses how many voices the machine can afford from the time that callbacks take.
 * Safe in the audio callback. */
#pragma once

typedef struct {
    int limit;    /* of voices */
    float load;   /* smoothed share of the period */
    float strain; /* rises with each heavy callback, and falls more slowly with each light one */
    float least;  /* the lightest of the heavy ones since the strain began */
    float calm;   /* seconds with room to spare */
} VoiceBudget;

void voice_budget_reset(VoiceBudget *budget);
/* Takes a callback that used the share `load` of its `period` seconds to play `voices`. */
void voice_budget_step(VoiceBudget *budget, float load, float period, int voices);
