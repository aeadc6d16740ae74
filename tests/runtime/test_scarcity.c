/* With no memory or thread to spare, an action is refused and the instrument plays on. */
#include "support/check.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "remote/osc/osc.h"
#include "remote/web/web.h"
#include "runtime/runtime_library.h"
#include "runtime/runtime_parts.h"
#include "runtime/undo.h"
#include "support/live_runtime.h"
#include "support/scarce_memory.h"

static Runtime *runtime;
static RuntimeStatus before, status;
static SoundSetup old_setup, new_setup;
static Undo *undo;

static void start(bool input)
{
    runtime = new_runtime(input);
    runtime_set(runtime, PARAM_FOLLOW, FOLLOW_OFF);
    runtime_note(runtime, SOURCE_OSC, 60, 100);
    call_back(runtime, NULL);
}

static void check_nothing_changed(void *context)
{
    (void)context;
    call_back(runtime, NULL);
    runtime_status(runtime, &status);
    assert_int_equal(status.engine.voices, 1);
    assert_string_equal(status.preset, before.preset);
    assert_string_equal(status.model, before.model);
    assert_string_equal(status.morph, before.morph);
    assert_memory_equal(status.values, before.values, sizeof status.values);
    assert_false(status.recording);
}

static void squeeze(bool (*action)(void *, Error *))
{
    runtime_status(runtime, &before);
    assert_true(try_until_memory_suffices(action, check_nothing_changed, NULL) > 0);
    call_back(runtime, NULL);
    runtime_status(runtime, &status);
}

#define ACTION(name, call)                        \
    static bool name(void *context, Error *error) \
    {                                             \
        (void)context;                            \
        return call;                              \
    }

ACTION(load_model, runtime_load_model(runtime, "spectral", error))
ACTION(load_preset, runtime_load_preset(runtime, "mine", error))
ACTION(load_morph, runtime_load_morph(runtime, "mine", error))
ACTION(save_preset, runtime_save_preset(runtime, "mine", error))
ACTION(add_part, runtime_add_part(runtime, "mine", PLAIN_PLACEMENT, false, error))
ACTION(star, runtime_set_favourite(runtime, FAVOURITE_PRESET, "mine", true, error))
ACTION(reconfigure, runtime_reconfigure(runtime, &old_setup, &new_setup, error))
ACTION(step_back, undo_move(undo, -1, (char[NAME_SIZE]){0}, error))
ACTION(record, runtime_record_start(runtime, NULL, error))
ACTION(attach, runtime_attach(runtime, "other", 2 * RATE, INFINITY, error))

TEST(a_model_and_its_follower)
{
    start(true);
    squeeze(load_model);
    assert_string_equal(status.model, "spectral");
    end_runtime(runtime, NULL);
}

TEST(presets_morphs_and_undo)
{
    start(false);
    runtime_set(runtime, PARAM_LATENT1, 0.25f);
    squeeze(save_preset);
    squeeze(load_morph);
    assert_string_equal(status.morph, "mine");
    runtime_set(runtime, PARAM_LATENT1, 1);
    assert_true(load_model(NULL, NULL));
    undo = undo_new(runtime);
    squeeze(load_preset);
    assert_near(status.values[PARAM_LATENT1], 0.25, 0);
    squeeze(step_back);
    assert_near(status.values[PARAM_LATENT1], 1, 0);
    squeeze(save_preset); /* over the first, which becomes a backup */
    squeeze(star);
    squeeze(add_part);
    undo_free(undo);
    end_runtime(runtime, NULL);
}

TEST(a_new_configuration)
{
    start(false);
    runtime_setup(runtime, &old_setup);
    new_setup = old_setup;
    new_setup.has_morph = true;
    new_setup.map.count = 0;
    Preset preset = old_setup.preset;
    strcpy(preset.model, "spectral");
    assert_true(setup_set(&new_setup, "latent2", "0.75", NULL));
    assert_true(setup_choose_preset(&new_setup, &preset, NULL));
    squeeze(reconfigure);
    assert_string_equal(status.model, "spectral");
    assert_near(status.values[PARAM_LATENT2], 0.75, 0);
    end_runtime(runtime, NULL);
}

TEST(a_device_at_another_rate)
{
    start(false);
    runtime_detach(runtime);
    assert_true(try_until_memory_suffices(attach, NULL, NULL) > 0);
    runtime_status(runtime, &status);
    assert_int_equal(status.rate, 2 * RATE);
    end_runtime(runtime, NULL);
}

static bool serve(void *context, Error *error)
{
    (void)context;
    Osc *osc = osc_start(runtime, NULL, 0, error);
    Web *web = osc ? web_start(runtime, NULL, 0, error) : NULL;
    osc_stop(osc);
    web_stop(web);
    return web != NULL;
}

TEST(the_servers)
{
    runtime = new_runtime(false);
    assert_true(try_until_memory_suffices(serve, NULL, NULL) > 0);
    end_runtime(runtime, NULL);
}

TEST(a_recording_without_memory_or_a_thread)
{
    start(false);
    /* One more descriptor lets the take's file open, but not its thread's alarm. */
    int next = open("/dev/null", O_RDONLY);
    close(next);
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){(rlim_t)next + 1, usual.rlim_max});
    Error error;
    bool done = record(NULL, &error);
    setrlimit(RLIMIT_NOFILE, &usual);
    assert_false(done);
    assert_contains(error.text, "cannot start its thread");

    squeeze(record);
    assert_true(status.recording);
    end_runtime(runtime, NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_model_and_its_follower),
        cmocka_unit_test(presets_morphs_and_undo),
        cmocka_unit_test(a_new_configuration),
        cmocka_unit_test(a_device_at_another_rate),
        cmocka_unit_test(the_servers),
        cmocka_unit_test(a_recording_without_memory_or_a_thread),
    };
    return cmocka_run_group_tests(tests, make_home, remove_home);
}
