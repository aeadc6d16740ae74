#include "follow/beatbox.h"

#include "base/random.h"
#include "support/check.h"

enum { BLOCK = 32, MOST_BEATS = 8 };

/* A tone and a band of noise, which die away together. */
typedef struct {
    float start, decay; /* seconds */
    float hz, tone;     /* the tone's frequency and peak */
    float low, high, noise;
} Sound;

/* Checks that the sounds give these keys and no others, of which the last is 0. */
static void assert_beats(const Sound *sounds, int count, const int *keys)
{
    static const int rates[] = {22050, 48000, 96000};
    for (int r = 0; r < COUNT(rates); r++) {
        int rate = rates[r], found = 0;
        Beatbox beatbox = beatbox_make(rate);
        GestureNote note = {0};
        Random random = {(uint64_t)r + 1};
        Filter lows[MOST_BEATS], highs[MOST_BEATS];
        for (int s = 0; s < count; s++) {
            lows[s] = filter_make(sounds[s].low / (float)rate);
            highs[s] = filter_make(sounds[s].high / (float)rate);
        }
        for (int first = 0; first < (int)((sounds[count - 1].start + 0.2f) * (float)rate);
             first += BLOCK) {
            float samples[BLOCK] = {0};
            for (int s = 0; s < count; s++) {
                const Sound *sound = &sounds[s];
                for (int i = 0; i < BLOCK; i++) {
                    float age = (float)(first + i) / (float)rate - sound->start;
                    float white = random_normal(&random) * sqrtf((float)rate / 48000);
                    float band = filter_step(&highs[s], filter_step(&lows[s], white).high).low;
                    if (age >= 0)
                        samples[i] += expf(-age / sound->decay) *
                                      (sound->tone * sinf((float)TAU * sound->hz * age) +
                                       sound->noise * band);
                }
            }
            beatbox_process(&beatbox, samples, BLOCK, 0.0025f, &note);
            if (note.begins)
                assert_int_equal(note.key, keys[found++]);
        }
        assert_int_equal(keys[found], 0);
    }
}

TEST(a_kick_needs_no_deep_bass_and_a_hat_may_have_some)
{
    const Sound sounds[] = {{0.05f, 0.04f, 60, 0.3f, 300, 5000, 0.02f},
                            {0.35f, 0.04f, 200, 0.3f, 300, 2000, 0.1f},
                            {0.65f, 0.04f, 190, 0.15f, 800, 4000, 0.3f},
                            {0.95f, 0.015f, 250, 0.15f, 5000, 10000, 0.3f}};
    assert_beats(sounds, COUNT(sounds),
                 (int[]){DRUM_KICK, DRUM_KICK, DRUM_SNARE, DRUM_CLOSED_HAT, 0});
}

TEST(a_soft_hat_follows_a_loud_kick_but_a_click_or_a_flutter_is_no_beat)
{
    const Sound sounds[] = {{0.05f, 0.03f, 70, 0.5f, 300, 5000, 0.01f},
                            {0.175f, 0.015f, 0, 0, 5000, 10000, 0.08f},
                            {0.4f, 0.0003f, 0, 0, 100, 10000, 1},
                            {0.43f, 0.015f, 0, 0, 800, 4000, 0.6f},
                            {0.53f, 0.015f, 0, 0, 800, 4000, 0.06f}};
    assert_beats(sounds, COUNT(sounds), (int[]){DRUM_KICK, DRUM_CLOSED_HAT, DRUM_SNARE, 0});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_kick_needs_no_deep_bass_and_a_hat_may_have_some),
        cmocka_unit_test(a_soft_hat_follows_a_loud_kick_but_a_click_or_a_flutter_is_no_beat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
