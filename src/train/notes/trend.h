/* Straight lines and smooth courses through noisy measurements. */
#pragma once

/* Sums for a weighted least-squares line. Zeroed, it is empty. */
typedef struct {
    double weight, x, y, xx, xy;
} Trend;

static inline void trend_add(Trend *trend, double x, double y, double weight)
{
    trend->weight += weight;
    trend->x += weight * x;
    trend->y += weight * y;
    trend->xx += weight * x * x;
    trend->xy += weight * x * y;
}

/* 0 if the points do not span any x. */
float trend_slope(const Trend *trend);
float trend_at(const Trend *trend, double x);

/* The line through values[first] to values[last], whose x is their index times `step`. */
Trend trend_of(const float *values, int first, int last, float step);

/* A Gaussian-weighted mean around each value. `width` is its deviation, in values. */
void smooth_values(const float *values, int count, float width, float *smoothed);

/* Takes the best cubic out of evenly spaced values. */
void remove_cubic(float *values, int count);
