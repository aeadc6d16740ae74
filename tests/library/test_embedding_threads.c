/* A small program that embeds the shared library, and knows only its public header. */
#include "support/check.h"

#include <fftw3.h>
#include <libgen.h>
#include <limits.h>
#include <locale.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "library/octone.h"

enum { RATE = 24000, FRAMES = 6000 };

typedef struct {
    int count;
    char last[1024];
} Log;

static void keep_line(void *context, OctoneLogLevel level, const char *line)
{
    (void)level;
    Log *log = context;
    log->count++;
    snprintf(log->last, sizeof log->last, "%s", line);
}

static Octone *start(OctoneSettings settings, Log *log)
{
    settings.rate = RATE;
    settings.data_folder = ".";
    settings.log = keep_line;
    settings.log_context = log;
    return octone_new(&settings);
}

static int id_of(const char *name)
{
    OctoneParam param;
    for (int index = 0; octone_param(index, &param); index++)
        if (strcmp(param.name, name) == 0)
            return param.id;
    return -1;
}

static void play_note(Octone *octone, float left[FRAMES])
{
    float right[FRAMES];
    octone_midi(octone, (const uint8_t[]){0x90, 69, 100}, 3);
    octone_process(octone, NULL, left, right, FRAMES);
}

/* Of the second half, which holds a whole number of cycles of every multiple of 8 Hz. */
static double amplitude_at(const float samples[FRAMES], double hz)
{
    double real = 0, imaginary = 0;
    for (int i = FRAMES / 2; i < FRAMES; i++) {
        real += samples[i] * cos(2 * M_PI * hz * i / RATE);
        imaginary += samples[i] * sin(2 * M_PI * hz * i / RATE);
    }
    return 4 * hypot(real, imaginary) / FRAMES;
}

typedef struct {
    const char *preset, *mistake;
    Log log;
    float left[FRAMES];
} Session;

static void *run_session(void *argument)
{
    Session *session = argument;
    Octone *octone = start((OctoneSettings){.preset = session->preset}, &session->log);
    if (octone && !octone_sound_load(octone, session->mistake))
        play_note(octone, session->left);
    octone_free(octone);
    return NULL;
}

static atomic_bool sessions_are_over;

/* As another plug-in in the same host would. */
static void *plan_ffts(void *argument)
{
    fftwf_complex buffer[512];
    for (int size = 2; !sessions_are_over; size = size % 500 + 2)
        fftwf_destroy_plan(fftwf_plan_dft_1d(size, buffer, buffer, FFTW_FORWARD, FFTW_ESTIMATE));
    return argument;
}

TEST(two_instances_on_two_threads_sound_and_log_as_each_does_alone)
{
    static Session alone[2] = {{"strings", .mistake = "stringz"}, {"flute", .mistake = "floote"}},
                   together[2];
    pthread_t threads[2], neighbour;
    for (int i = 0; i < 2; i++) {
        together[i] = alone[i];
        run_session(&alone[i]);
    }
    pthread_create(&neighbour, NULL, plan_ffts, NULL);
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, run_session, &together[i]);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    sessions_are_over = true;
    pthread_join(neighbour, NULL);
    for (int i = 0; i < 2; i++) {
        assert_true(amplitude_at(together[i].left, 440) > 1e-4);
        assert_memory_equal(together[i].left, alone[i].left, sizeof alone[i].left);
        assert_int_equal(together[i].log.count, 1);
        assert_contains(together[i].log.last, together[i].mistake);
    }
}

static _Atomic(OctoneSound *) loaded;

static void *load_flute(void *octone)
{
    loaded = octone_sound_load(octone, "flute");
    return NULL;
}

TEST(a_sound_loads_while_another_plays_and_is_used_until_its_notes_end)
{
    Log log = {0};
    Octone *octone = start((OctoneSettings){0}, &log);
    OctoneSnapshot *snapshot = octone_snapshot_new(octone);
    octone_snapshot_take(octone, snapshot);
    OctoneSound *own =
        octone_sound_load_model(octone, "tests/fixtures/model-v1.safetensors", snapshot);
    octone_snapshot_free(snapshot);
    check(own, "%s", log.last);
    octone_sound_play(octone, own);
    pthread_t loader;
    pthread_create(&loader, NULL, load_flute, octone);
    float left[FRAMES], right[FRAMES];
    play_note(octone, left);
    pthread_join(loader, NULL);
    check(loaded, "%s", log.last);
    octone_sound_play(octone, loaded);
    assert_true(octone_sound_is_used(octone, own));
    octone_midi(octone, (const uint8_t[]){0x80, 69, 0}, 3);
    for (int i = 0; i < 8; i++)
        octone_process(octone, NULL, left, right, FRAMES);
    assert_false(octone_sound_is_used(octone, own));
    octone_sound_free(own);
    play_note(octone, left);
    assert_true(amplitude_at(left, 440) > 1e-4);
    octone_free(octone);
    octone_sound_free(loaded);
}

TEST(after_a_reset_it_plays_as_when_new)
{
    Log log = {0};
    Octone *octone = start((OctoneSettings){.preset = "choir"}, &log);
    float first[FRAMES], again[FRAMES];
    play_note(octone, first);
    octone_midi(octone, (const uint8_t[]){0xe0, 0, 100, 0xb0, 64, 127, 0x90, 50}, 8);
    octone_reset(octone);
    play_note(octone, again);
    assert_true(amplitude_at(first, 440) > 1e-4);
    assert_memory_equal(first, again, sizeof first);
    octone_free(octone);
}

TEST(it_follows_the_pitch_of_its_input)
{
    Log log = {0};
    Octone *octone = start((OctoneSettings){.follow_input = true}, &log);
    float input[FRAMES], left[FRAMES], right[FRAMES];
    for (int i = 0; i < FRAMES; i++)
        input[i] = (float)(0.1 * sin(2 * M_PI * 320 * i / RATE));
    octone_set(octone, id_of("follow_transpose"), 12);
    octone_process(octone, input, left, right, FRAMES);
    assert_between(amplitude_at(left, 640), 0.05, 0.11);
    assert_between(amplitude_at(left, 320), 0, 0.001);
    octone_free(octone);
}

/* Make compiles the locale into the build folder, two levels above this program. */
static void use_decimal_comma(void)
{
    char program[PATH_MAX] = "", folder[PATH_MAX + 32], half[8];
    assert_true(readlink("/proc/self/exe", program, sizeof program - 1) > 0);
    snprintf(folder, sizeof folder, "%s/../../locales", dirname(program));
    setenv("LOCPATH", folder, 1);
    assert_non_null(setlocale(LC_NUMERIC, "de_DE.ISO-8859-1"));
    snprintf(half, sizeof half, "%g", 0.5);
    assert_string_equal(half, "0,5");
}

TEST(a_preset_is_saved_and_found_in_the_callers_folder_in_any_locale)
{
    char folder[] = "/tmp/octone-library-XXXXXX", presets[64], path[96], text[4096] = "";
    assert_non_null(mkdtemp(folder));
    snprintf(presets, sizeof presets, "%s/presets", folder);
    snprintf(path, sizeof path, "%s/mine.ini", presets);
    assert_int_equal(mkdir(presets, 0700), 0);
    use_decimal_comma();

    Log log = {0};
    Octone *octone = start((OctoneSettings){.program_changes = true}, &log);
    check(octone, "%s", log.last);
    octone_midi(octone, (const uint8_t[]){0xc0, 1}, 2);
    octone_set(octone, id_of("latent2"), 0.125f);
    check(octone_save_preset(octone, path), "%s", log.last);
    assert_string_equal(localeconv()->decimal_point, ",");
    FILE *file = fopen(path, "r");
    assert_true(fread(text, 1, sizeof text - 1, file) > 0);
    fclose(file);
    assert_contains(text, "latent2 = 0.125\n");

    assert_null(start((OctoneSettings){.preset = "mine"}, &log));
    Octone *other = start((OctoneSettings){.preset = "mine", .user_folder = folder}, &log);
    check(other, "%s", log.last);
    OctoneParam param;
    int changed = 0;
    for (int index = 0; octone_param(index, &param); index++) {
        if (param.id == id_of("gm_reset")) { /* which only the choice of a preset turns off */
            assert_true(octone_get(octone, param.id) == 1 && octone_get(other, param.id) == 0);
            continue;
        }
        assert_near(octone_get(other, param.id), octone_get(octone, param.id), 0);
        changed += octone_get(other, param.id) != param.initial;
    }
    assert_true(changed > 1); /* so the program change was saved too */
    octone_free(other);
    octone_free(octone);
    setlocale(LC_NUMERIC, "C");
    unlink(path);
    rmdir(presets);
    rmdir(folder);
}

TEST(wrong_settings_are_refused_with_a_reason)
{
    Log log = {0};
    assert_null(octone_new(&(OctoneSettings){100, ".", .log = keep_line, .log_context = &log}));
    assert_contains(log.last, "100 Hz");
    assert_null(octone_new(&(OctoneSettings){RATE, .log = keep_line, .log_context = &log}));
    assert_contains(log.last, "models folder");
    assert_null(octone_new(&(OctoneSettings){.rate = RATE}));
}

/* Here memory truly runs out, for FFTW and the C library too. A sanitizer could not run so. */
TEST(under_a_limit_on_memory_it_refuses_and_the_program_lives)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip();
#endif
    struct rlimit usual;
    getrlimit(RLIMIT_DATA, &usual);
    malloc_trim(0);
    Octone *octones[3];
    int made = 0, refused = 0;
    for (rlim_t limit = 1 << 20; made < 3; limit += 1 << 18) {
        Log log = {0};
        setrlimit(RLIMIT_DATA, &(struct rlimit){limit, usual.rlim_max});
        octones[made] = start((OctoneSettings){0}, &log);
        setrlimit(RLIMIT_DATA, &usual);
        if (octones[made]) {
            made++;
        } else {
            assert_contains(log.last, "out of memory");
            refused++;
        }
    }
    assert_true(refused > 10);
    while (made)
        octone_free(octones[--made]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(two_instances_on_two_threads_sound_and_log_as_each_does_alone),
        cmocka_unit_test(a_sound_loads_while_another_plays_and_is_used_until_its_notes_end),
        cmocka_unit_test(after_a_reset_it_plays_as_when_new),
        cmocka_unit_test(it_follows_the_pitch_of_its_input),
        cmocka_unit_test(a_preset_is_saved_and_found_in_the_callers_folder_in_any_locale),
        cmocka_unit_test(wrong_settings_are_refused_with_a_reason),
        cmocka_unit_test(under_a_limit_on_memory_it_refuses_and_the_program_lives),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
