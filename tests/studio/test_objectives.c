#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "studio/moments.h"
#include "studio/scalogram.h"
#include "studio/scattering.h"

enum { RATE = 24000, LENGTH = 6000 };

/* Noise whose level swells, so that it differs from plain noise in every measure. */
static float *noise(int length, uint64_t seed, float swell)
{
    Random random = {seed};
    float *signal = NEW(float, length);
    for (int i = 0; i < length; i++)
        signal[i] = 0.1f * random_normal(&random) * (1 + swell * sinf((float)i / 150));
    return signal;
}

static double cost_along(Objective objective, const float *signal, const float *direction,
                         float step, int length)
{
    float *moved = NEW(float, length), *unused = NEW(float, length);
    for (int i = 0; i < length; i++)
        moved[i] = signal[i] + step * direction[i];
    double cost = objective.evaluate(objective.self, moved, unused);
    free(moved);
    free(unused);
    return cost;
}

/* Central differences along random directions, against the slope that such a direction
 * typically has. Frees the objective. */
static void check_gradient(Objective objective, int length)
{
    const float step = 0.004f;
    float *signal = noise(length, 2, 0), *gradient = NEW(float, length);
    objective.evaluate(objective.self, signal, gradient);
    for (uint64_t seed = 3; seed < 7; seed++) {
        float *direction = noise(length, seed, 0);
        double slope = 0, typical = 0;
        for (int i = 0; i < length; i++) {
            slope += (double)gradient[i] * direction[i];
            typical += pow((double)gradient[i] * direction[i], 2);
        }
        double rise = cost_along(objective, signal, direction, step, length) -
                      cost_along(objective, signal, direction, -step, length);
        check(typical > 0, "the gradient is zero");
        assert_near(rise / (2 * step), slope, 0.01 * sqrt(typical));
        free(direction);
    }
    objective.free(objective.self);
    free(signal);
    free(gradient);
}

TEST(moments_gradients_match_finite_differences)
{
    float *target = noise(LENGTH, 1, 0.9f);
    for (MomentsKind kind = MOMENTS_AUDITORY; kind <= MOMENTS_PAPER; kind++) {
        Moments moments = moments_measure(kind, target, LENGTH, RATE);
        check_gradient(moments_objective(&moments, LENGTH), LENGTH);
        check_gradient(moments_objective(&moments, 5625), 5625);
    }
    free(target);
}

TEST(scalogram_gradients_match_finite_differences)
{
    float *target = noise(LENGTH, 1, 0.9f);
    check_gradient(scalogram_objective(target, LENGTH, RATE, 12), LENGTH);
    check_gradient(scalogram_objective(target, 5625, RATE, 1), 5625);
    free(target);
}

TEST(scattering_gradients_match_finite_differences)
{
    float *target = noise(LENGTH, 1, 0.9f);
    const ScatteringSettings settings[] = {{12, 0.188}, {1, 0.01}, {24, 4}};
    for (int i = 0; i < COUNT(settings); i++)
        check_gradient(scattering_objective(target, LENGTH, RATE, settings[i]), LENGTH);
    free(target);
}

/* The envelope of Gaussian noise is Rayleigh's: E[e^k] = Gamma(1 + k/2) E[e^2]^(k/2). */
TEST(noise_has_rayleigh_moments)
{
    enum { LONG = 8 * RATE };
    float *signal = noise(LONG, 1, 0);
    Moments moments = moments_measure(MOMENTS_PAPER, signal, LONG, RATE);
    const double *raw = moments.bands[2].raw;
    for (int k = 1; k <= MOMENT_ORDERS; k++)
        assert_near(raw[k - 1] / pow(raw[1], k / 2.0) / tgamma(1 + k / 2.0), 1, 0.02);
    free(signal);
}

TEST(a_sine_has_its_amplitude_as_its_envelope)
{
    float *signal = NEW(float, RATE);
    for (int i = 0; i < RATE; i++)
        signal[i] = (float)(0.5 * sin(TAU * 1765 * i / RATE));
    Moments moments = moments_measure(MOMENTS_PAPER, signal, RATE, RATE);
    for (int k = 1; k <= MOMENT_ORDERS; k++)
        assert_near(moments.bands[1].raw[k - 1], pow(0.5, k), 1e-5);
    free(signal);
}

/* Rosenbrock's valley, whose lowest point is (1, 1). */
static double valley(void *self, const float *point, float *gradient)
{
    (void)self;
    double x = point[0], wall = point[1] - x * x;
    gradient[0] = (float)(-400 * x * wall - 2 * (1 - x));
    gradient[1] = (float)(200 * wall);
    return 100 * wall * wall + (1 - x) * (1 - x);
}

TEST(descent_follows_a_curved_valley_and_never_climbs)
{
    float point[] = {-1.2f, 1};
    Descent *descent = descent_new((Objective){.evaluate = valley}, point, 2);
    for (int step = 0; step < 80; step++) {
        double before = descent_cost(descent);
        descent_step(descent);
        assert_between(descent_cost(descent), 0, before);
    }
    assert_near(point[0], 1, 1e-3);
    assert_near(point[1], 1, 1e-3);
    descent_free(descent);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moments_gradients_match_finite_differences),
        cmocka_unit_test(scalogram_gradients_match_finite_differences),
        cmocka_unit_test(scattering_gradients_match_finite_differences),
        cmocka_unit_test(noise_has_rayleigh_moments),
        cmocka_unit_test(a_sine_has_its_amplitude_as_its_envelope),
        cmocka_unit_test(descent_follows_a_curved_valley_and_never_climbs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
