/* Each allocation that the library makes is refused in turn. */
#include "support/check.h"

#include <stdio.h>
#include <unistd.h>

#include "library/octone.h"
#include "support/scarce_memory.h"

static Octone *octone;
static Error logged;

static void keep_error(void *context, OctoneLogLevel level, const char *line)
{
    (void)context;
    if (level == OCTONE_ERROR)
        snprintf(logged.text, sizeof logged.text, "%s", line);
}

static bool outcome(bool done, Error *error)
{
    *error = logged;
    logged = (Error){0};
    return done;
}

static bool create(void *settings, Error *error)
{
    return outcome((octone = octone_new(settings)) != NULL, error);
}

static bool load(void *preset, Error *error)
{
    OctoneSound *sound = octone_sound_load(octone, preset);
    bool loaded = sound != NULL;
    octone_sound_free(sound);
    return outcome(loaded, error);
}

static bool save(void *path, Error *error)
{
    return outcome(octone_save_preset(octone, path), error);
}

static bool save_and_restore(void *snapshot, Error *error)
{
    size_t size;
    void *saved = octone_state_save(octone, snapshot, "extra", 6, &size);
    OctoneSound *sound = saved ? octone_state_load(octone, saved, size) : NULL;
    bool restored = sound != NULL;
    free(saved);
    octone_sound_free(sound);
    return outcome(restored, error);
}

static void check_it_sounds(void *context)
{
    (void)context;
    float left[256], right[256];
    octone_process(octone, NULL, left, right, 256);
    assert_true(fabsf(left[200]) + fabsf(left[255]) > 0);
}

TEST(nothing_is_made_or_changed_without_its_memory)
{
    OctoneSettings settings = {8000, .data_folder = ".", .log = keep_error};
    assert_true(try_until_memory_suffices(create, NULL, &settings) > 0);
    octone_midi(octone, (const uint8_t[]){0x90, 60, 100}, 3);
    assert_true(try_until_memory_suffices(load, check_it_sounds, "nylon") > 0);

    char path[] = "/tmp/octone-preset-XXXXXX";
    close(mkstemp(path));
    assert_true(try_until_memory_suffices(save, check_it_sounds, path) > 0);
    unlink(path);
    octone_free(octone);
}

TEST(nor_is_saved_state_with_a_users_model)
{
    octone = octone_new(&(OctoneSettings){8000, ".", .log = keep_error});
    OctoneSnapshot *snapshot = octone_snapshot_new(octone);
    octone_snapshot_take(octone, snapshot);
    OctoneSound *sound =
        octone_sound_load_model(octone, "tests/fixtures/model-v1.safetensors", snapshot);
    assert_non_null(sound);
    octone_sound_play(octone, sound);
    octone_snapshot_take(octone, snapshot);
    assert_true(try_until_memory_suffices(save_and_restore, NULL, snapshot) > 0);
    octone_snapshot_free(snapshot);
    octone_free(octone);
    octone_sound_free(sound);
}

TEST(nor_is_a_follower)
{
    octone = octone_new(&(OctoneSettings){8000, ".", .follow_input = true, .log = keep_error});
    assert_non_null(octone);
    assert_true(try_until_memory_suffices(load, NULL, "init") > 0);
    octone_free(octone);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_is_made_or_changed_without_its_memory),
        cmocka_unit_test(nor_is_saved_state_with_a_users_model),
        cmocka_unit_test(nor_is_a_follower),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
