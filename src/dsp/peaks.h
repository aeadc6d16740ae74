/* The sinusoids in a frame of Hann magnitudes. */
#pragma once

/* Writes each peak's position in bins and its amplitude, lowest first, and returns how many:
 * fewer than bins / 2 + 1. Both are exact for a lone steady sine, whose amplitude is given as the
 * height it would have on a bin's centre. Every peak takes the energy from valley to valley, so
 * noise keeps its level. Peaks at or under `least` are left out. */
int peaks_find(const float *magnitudes, int bins, float least, float *positions, float *amplitudes);
