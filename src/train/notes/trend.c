#include "train/notes/trend.h"

#include "base/memory.h"
#include "base/numbers.h"

float trend_slope(const Trend *trend)
{
    double spread = trend->weight * trend->xx - trend->x * trend->x;
    return spread > 1e-9 * trend->weight * trend->xx
               ? (float)((trend->weight * trend->xy - trend->x * trend->y) / spread)
               : 0;
}

float trend_at(const Trend *trend, double x)
{
    double weight = fmax(trend->weight, 1e-30);
    return (float)(trend->y / weight + trend_slope(trend) * (x - trend->x / weight));
}

Trend trend_of(const float *values, int first, int last, float step)
{
    Trend trend = {0};
    for (int i = first; i <= last; i++)
        trend_add(&trend, (float)i * step, values[i], 1);
    return trend;
}

void smooth_values(const float *values, int count, float width, float *smoothed)
{
    int reach = (int)(2.5f * width) + 1;
    float *weights = NEW(float, reach + 1);
    for (int i = 0; i <= reach; i++)
        weights[i] = expf(-0.5f * (float)(i * i) / (width * width));
    for (int i = 0; i < count; i++) {
        float sum = 0, total = 0;
        for (int j = MAX(i - reach, 0); j <= MIN(i + reach, count - 1); j++) {
            sum += weights[abs(j - i)] * values[j];
            total += weights[abs(j - i)];
        }
        smoothed[i] = sum / total;
    }
    free(weights);
}

/* The discrete Chebyshev polynomials, which are orthogonal over the points. */
static double chebyshev(int degree, int index, int count)
{
    double x = index - (count - 1) / 2.0, squared = (double)count * count;
    const double terms[] = {1, x, x * x - (squared - 1) / 12, x * (x * x - (3 * squared - 7) / 20)};
    return terms[degree];
}

void remove_cubic(float *values, int count)
{
    for (int degree = 0; degree <= 3 && degree < count; degree++) {
        double along = 0, norm = 0;
        for (int i = 0; i < count; i++) {
            double term = chebyshev(degree, i, count);
            along += term * values[i];
            norm += term * term;
        }
        for (int i = 0; i < count; i++)
            values[i] -= (float)(along / norm * chebyshev(degree, i, count));
    }
}
