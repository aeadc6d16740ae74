#include "support/check.h"

#include "base/memory.h"
#include "base/random.h"
#include "studio/montage.h"

/* Each piece is added alone, so that its gain at every sample can be read. */
TEST(the_pieces_powers_sum_to_one_everywhere)
{
    Random random = {1};
    for (int trial = 0; trial < 300; trial++) {
        size_t length = 1 + random_below(&random, 3000);
        bool loop = trial % 2 && length > 700; /* a lone piece would overlap itself */
        Montage montage = montage_plan(length, loop, 100, 700, trial % 3 * 10, 50);
        float *piece = NEW(float, montage.size), *powers = NEW(float, length);
        for (int i = 0; i < montage.size; i++)
            piece[i] = 1;
        for (int index = 0; index < montage.count; index++) {
            float *whole = NEW(float, length);
            montage_add(&montage, index, piece, whole);
            for (size_t i = 0; i < length; i++)
                powers[i] += whole[i] * whole[i];
            free(whole);
        }
        for (size_t i = 0; i < length; i++)
            assert_near(powers[i], 1, 1e-5);
        free(piece);
        free(powers);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_pieces_powers_sum_to_one_everywhere)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
