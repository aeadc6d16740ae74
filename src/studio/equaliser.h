/* A smooth filter that evens out a periodic signal's octaves, and its inverse. */
#pragma once

typedef struct Equaliser Equaliser;

/* `strength` is the share of the differences in decibels that it removes; 0 changes nothing. */
Equaliser *equaliser_new(const float *signal, int length, double strength);
void equaliser_free(Equaliser *equaliser);

void equaliser_apply(Equaliser *equaliser, const float *from, float *to);
void equaliser_undo(Equaliser *equaliser, const float *from, float *to);
