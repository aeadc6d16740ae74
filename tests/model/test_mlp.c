#include "support/check.h"

#include "base/half.h"
#include "base/memory.h"
#include "base/random.h"
#include "model/mlp.h"

enum { MOST = 70 };

static double activated(Activation activation, double x)
{
    const double results[ACTIVATION_COUNT] = {
        [ACTIVATION_LINEAR] = x,
        [ACTIVATION_RELU] = fmax(x, 0),
        [ACTIVATION_LEAKY_RELU] = fmax(x, 0.1 * x),
        [ACTIVATION_SIGMOID] = 0.5 + 0.5 * tanh(x / 2),
        [ACTIVATION_TANH] = tanh(x),
        [ACTIVATION_EXP] = exp(x),
        [ACTIVATION_ELU] = x > 0 ? x : exp(x) - 1,
        [ACTIVATION_SOFTPLUS] = log(1 + exp(x)),
    };
    return results[activation];
}

/* Adds a random layer, and passes `values` through it in double precision. */
static void add_layer(Mlp *mlp, Random *random, int inputs, int outputs, Activation activation,
                      double values[MOST])
{
    Layer *layer = mlp_add_layer(mlp, inputs, outputs, activation, random_below(random, 2));
    layer->slope = 0.1f;
    double next[MOST] = {0};
    for (int j = 0; j < outputs; j++) {
        double sum = layer->bias[j] = random_signed(random) / 4;
        for (int i = 0; i < inputs; i++) {
            layer_set_weight(layer, i, j, random_signed(random) / sqrtf((float)inputs));
            sum += values[i] * layer_weight(layer, i, j);
        }
        next[j] = activated(activation, sum);
    }
    memcpy(values, next, sizeof next);
}

TEST(random_networks_match_the_definition)
{
    Random random = {11};
    MlpScratch *scratch = NEW(MlpScratch, 1);
    for (int round = 0; round < 64; round++) {
        Mlp mlp = {0};
        float input[MOST];
        double expected[MOST];
        for (int i = 0; i < MOST; i++)
            expected[i] = input[i] = round % 9 && i % 3 ? random_signed(&random) : 0;
        int width = 1 + (int)random_below(&random, MOST);
        for (int n = 0; n < 3; n++) {
            int outputs = 1 + (int)random_below(&random, MOST);
            add_layer(&mlp, &random, width, outputs, (round + n * round / 8) % ACTIVATION_COUNT,
                      expected);
            width = outputs;
        }
        const float *output = mlp_run(&mlp, input, scratch);
        for (int j = 0; j < width; j++)
            assert_near(output[j], expected[j], 1e-5 * (1 + fabs(expected[j])));
        mlp_clear(&mlp);
    }
    free(scratch);
}

TEST(every_float16_has_its_ieee_value_and_comes_back)
{
    for (unsigned bits = 0; bits < 0x7c00; bits++) {
        unsigned exponent = bits >> 10, fraction = bits & 1023;
        float value = exponent ? ldexpf((float)(1024 + fraction), (int)exponent - 25)
                               : ldexpf((float)fraction, -24);
        assert_near(half_to_float((uint16_t)(bits | 0x8000)), -value, 0);
        assert_int_equal(half_from_float(value), bits);
        if (bits) { /* half-way down goes to the even neighbour */
            float middle = (value + half_to_float((uint16_t)(bits - 1))) / 2;
            assert_int_equal(half_from_float(middle), bits & ~1u);
        }
    }
    assert_true(isinf(half_to_float(0x7c00)) && isnan(half_to_float(half_from_float(NAN))));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_networks_match_the_definition),
        cmocka_unit_test(every_float16_has_its_ieee_value_and_comes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
