/* Moves a harmonic sound to another pitch, and leaves its formants where they are. */
#pragma once

/* Writes the `count` amplitudes that lie under the same spectral envelope at `ratio` times the
 * pitch. The two arrays must not overlap. */
void harmonics_move(const float *amplitudes, int count, float ratio, float *moved);
