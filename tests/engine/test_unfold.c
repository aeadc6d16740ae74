/* Whole notes of models with random weights, frame by frame and through the engine. */
#include "support/check.h"

#include "base/memory.h"
#include "engine/engine.h"
#include "engine/unfold.h"
#include "support/random_notes.h"

typedef struct {
    Random random;
    MlpScratch scratch;
    UnfoldContext context;
    Unfolding unfolding;
    Partials partials;
    float numbers[MAX_PARTIALS];
} Player;

/* Leaves the traits a level and a loudness that follow the knobs, and nothing else. */
static void keep_level_alone(Model *model)
{
    Layer *layer = model->traits.layers;
    for (int output = NOTE_KNOTS; output < layer->outputs; output++)
        for (int input = 0; input < layer->inputs; input++)
            if ((size_t)output != offsetof(NoteTraits, loudness) / sizeof(float))
                layer_set_weight(layer, input, output, 0);
    ((NoteTraits *)layer->bias)->stiffness = -30;
}

TEST(past_its_attack_a_note_keeps_its_level_however_the_knobs_jump)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        Player *player = NEW(Player, 1);
        player->random.state = seed;
        Model *model = random_notes_model(&player->random, 0.4f);
        keep_level_alone(model);
        unfold_context_start(&player->context, &player->random, &player->scratch, 1e9f, seed);
        float knobs[KNOBS] = {0}, first = 0;
        Strike strike = {.velocity = 0.5f, .dynamics = 1, .age = 1};
        Moment moment = {.knobs = knobs, .note = 60, .strike = &strike};
        for (int jump = 0; jump < 20; jump++) {
            Balance balance = unfold_next(&player->unfolding, &player->context, model, &moment,
                                          &player->partials, player->numbers);
            float level = gain_to_db(hypotf(balance.partials, balance.noise));
            first = jump ? first : level;
            assert_near(level, first, 0.01);
            for (int i = 0; i < KNOBS; i++)
                knobs[i] = random_uniform(&player->random);
        }
        model_free(model);
        free(player);
    }
}

TEST(any_weights_play_finite_sound_at_any_rate_and_stop_when_told)
{
    enum { BLOCK = 512 };
    static const int rates[] = {8000, 44100, 192000};
    for (uint64_t seed = 0; seed < 12; seed++) {
        Random random = {seed};
        Model *model = random_notes_model(&random, powf(3, (float)seed));
        int rate = rates[seed % COUNT(rates)];
        Engine *engine = engine_new(rate, model, seed);
        float left[BLOCK], right[BLOCK];
        for (int block = 0; block < 40; block++) {
            uint8_t key = (uint8_t)random_below(&random, 128);
            if (block % 5 == 0)
                engine_midi(engine, 0, (MidiMessage){MIDI_NOTE_ON, key, 127});
            engine_midi(engine, 0, (MidiMessage){MIDI_BEND, 0, key});
            engine_set(engine, PARAM_LATENT1 + key % KNOBS, random_uniform(&random));
            engine_set(engine, PARAM_SHIFT, block % 8 ? 0 : 2048 * random_signed(&random));
            engine_process(engine, NULL, left, right, BLOCK);
        }
        engine_panic(engine);
        for (int done = 0; done < rate / 10; done += BLOCK)
            engine_process(engine, NULL, left, right, BLOCK);
        EngineStatus status;
        engine_status(engine, &status);
        assert_int_equal(status.dropped, 0);
        assert_int_equal(status.voices, 0);
        assert_between(status.peak[0], seed ? 0 : 0.01, 1);
        engine_free(engine);
        model_free(model);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(past_its_attack_a_note_keeps_its_level_however_the_knobs_jump),
        cmocka_unit_test(any_weights_play_finite_sound_at_any_rate_and_stop_when_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
