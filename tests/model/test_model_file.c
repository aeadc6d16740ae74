#include "support/check.h"

#include <stdio.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/random.h"
#include "model/model.h"

static char path[] = "/tmp/octone-test-model-XXXXXX";
static Error error;

static void add_random_layer(Mlp *mlp, int inputs, int outputs, Random *random)
{
    Activation activation = (Activation)random_below(random, ACTIVATION_COUNT);
    Layer *layer = mlp_add_layer(mlp, inputs, outputs, activation, random_below(random, 2));
    layer->slope = activation == ACTIVATION_LEAKY_RELU ? random_uniform(random) : 0;
    for (int j = 0; j < outputs; j++) {
        layer->bias[j] = random_normal(random);
        for (int i = 0; i < inputs; i++)
            layer_set_weight(layer, i, j, random_normal(random));
    }
}

static Model *random_model(uint64_t seed)
{
    Random random = {seed};
    Model *model = model_new((ModelKind)random_below(&random, 2));
    model->frame_size = 256;
    model->hop = 64;
    model->latents = 1 + (int)random_below(&random, 12);
    model->side = (SideInput)random_below(&random, 3);
    if (model->kind == MODEL_SPECTRAL)
        model->append = (Append)random_below(&random, APPEND_MFCC + 1);
    model->lowest_note = 60 * random_uniform(&random);
    model->curves[0][0] = -random_uniform(&random);
    strcpy(model->credit, "Dvořák's \"cello\", C:\\sounds");
    int hidden = 1 + (int)random_below(&random, 3);
    add_random_layer(&model->decoder, model_decoder_inputs(model), hidden, &random);
    add_random_layer(&model->decoder, hidden, model_frame_values(model), &random);
    add_random_layer(&model->encoder, model_encoder_inputs(model), 1, &random);
    add_random_layer(&model->encoder, 1, model->latents, &random);
    model->map_count = 1;
    model->map = NEW(MapPoint, 1);
    model->map->knobs[7] = random_uniform(&random);
    return model;
}

static bool same_network(const Mlp *a, const Mlp *b)
{
    bool same = a->count == b->count;
    for (int n = 0; same && n < a->count; n++) {
        const Layer *x = &a->layers[n], *y = &b->layers[n];
        same = x->inputs == y->inputs && x->outputs == y->outputs && x->half == y->half &&
               x->activation == y->activation && x->slope == y->slope &&
               memcmp(x->weights, y->weights, x->inputs * x->stride * (x->half ? 2 : 4)) == 0;
        for (int j = 0; same && j < x->outputs; j++)
            same = x->bias[j] == y->bias[j];
    }
    return same;
}

static bool same_model(const Model *a, const Model *b)
{
    size_t start = offsetof(Model, credit), size = offsetof(Model, decoder) - start;
    return memcmp((const char *)a + start, (const char *)b + start, size) == 0 &&
           same_network(&a->decoder, &b->decoder) && same_network(&a->encoder, &b->encoder) &&
           memcmp((const char *)a->curves, (const char *)b->curves, sizeof a->curves) == 0 &&
           a->map_count == b->map_count &&
           memcmp((const char *)a->map, (const char *)b->map, sizeof *a->map) == 0;
}

static Model *saved_model(uint64_t seed)
{
    Model *model = random_model(seed);
    check(model_save(model, path, &error), "%s", error.text);
    return model;
}

TEST(saving_and_loading_changes_nothing)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        Model *model = saved_model(seed), *loaded = model_load(path, true, &error);
        check(loaded, "%s", error.text);
        assert_true(same_model(model, loaded));
        model_free(loaded);
        loaded = model_load(path, false, &error);
        check(loaded, "%s", error.text);
        assert_true(same_network(&model->decoder, &loaded->decoder));
        assert_int_equal(loaded->encoder.count, 0);
        model_free(loaded);
        model_free(model);
    }
}

TEST(no_flipped_bit_changes_a_model_unnoticed)
{
    Model *model = saved_model(2);
    FILE *file = fopen(path, "r+b");
    check(file, "cannot open %s", path);
    Random random = {1};
    uint8_t byte;
    for (off_t at = 0; pread(fileno(file), &byte, 1, at) == 1; at += at < 2000 ? 1 : 7) {
        uint8_t flipped = byte ^ (1 << random_below(&random, 8));
        assert_int_equal(pwrite(fileno(file), &flipped, 1, at), 1);
        Model *loaded = model_load(path, true, &error);
        if (loaded)
            check(same_model(model, loaded), "byte %ld went unnoticed", (long)at);
        else
            assert_contains(error.text, path);
        model_free(loaded);
        assert_int_equal(pwrite(fileno(file), &byte, 1, at), 1);
    }
    fclose(file);
    model_free(model);
}

TEST(every_truncation_is_named)
{
    model_free(saved_model(3));
    size_t size = 0;
    free(file_read(path, 1 << 20, &size, &error));
    assert_true(size > 1000);
    for (off_t length = (off_t)size - 1; length >= 0; length -= length < 20 ? 1 : 13) {
        assert_int_equal(truncate(path, length), 0);
        assert_null(model_load(path, false, &error));
        assert_contains(error.text, "cut short");
    }
}

TEST(a_model_that_would_not_load_is_not_saved)
{
    Model *model = saved_model(4);
    for (int i = 0; i < 5; i++) {
        Model *spoilt = random_model(4);
        spoilt->decoder.layers[1].bias[100 + i] = i % 2 ? NAN : -INFINITY;
        assert_false(model_save(spoilt, path, &error));
        assert_contains(error.text, "decoder.1.bias holds NaN");
        spoilt->latents++;
        assert_false(model_save(spoilt, path, &error));
        assert_contains(error.text, "decoder.0 takes");
        model_free(spoilt);
    }
    Model *kept = model_load(path, true, &error);
    assert_true(kept && same_model(model, kept));
    model_free(kept);
    model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(saving_and_loading_changes_nothing),
        cmocka_unit_test(no_flipped_bit_changes_a_model_unnoticed),
        cmocka_unit_test(every_truncation_is_named),
        cmocka_unit_test(a_model_that_would_not_load_is_not_saved),
    };
    close(mkstemp(path));
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(path);
    return failures;
}
