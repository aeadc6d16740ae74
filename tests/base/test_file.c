#include "support/check.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/paths.h"
#include "base/sound_file.h"

static char folder[] = "/tmp/octone-test-XXXXXX";
static Error error;

static int enter_folder(void **state)
{
    (void)state;
    return !mkdtemp(folder) || chdir(folder) || setenv("XDG_CONFIG_HOME", folder, 1);
}

/* Fails if a test, or the code under it, has left anything behind. */
static int leave_folder(void **state)
{
    (void)state;
    return rmdir(folder);
}

static void assert_holds(const char *path, const char *expected)
{
    size_t size;
    char *bytes = file_read(path, 100, &size, &error);
    check(bytes, "%s", error.text);
    assert_string_equal(bytes, expected);
    free(bytes);
}

TEST(a_draft_replaces_a_file_only_when_committed)
{
    assert_true(file_write("a", "old", 3, &error));
    assert_int_equal(chmod("a", 0600) | symlink("a", "link"), 0);
    Draft draft;
    for (int commit = 0; commit < 2; commit++) {
        assert_true(draft_open(&draft, "link", &error) && draft_write(&draft, "new", 3, &error));
        assert_holds("a", "old");
        if (commit)
            assert_true(draft_commit(&draft, &error));
        draft_discard(&draft);
    }
    assert_holds("a", "new");
    struct stat status;
    assert_true(stat("a", &status) == 0 && (status.st_mode & 0777) == 0600 &&
                file_same("a", "link"));
    assert_int_equal(unlink("a") | unlink("link"), 0);
}

TEST(reading_stops_at_the_limit_and_names_the_fault)
{
    size_t size;
    assert_null(file_read("/dev/zero", 8192, &size, &error));
    assert_contains(error.text, "limit of 8 KiB");
    assert_null(file_read(".", 8192, &size, &error));
    assert_contains(error.text, "name a file");
    assert_null(file_read("two\nlines", 8192, &size, &error));
    assert_contains(error.text, "two?lines: cannot open");
}

TEST(a_name_never_leaves_its_folder)
{
    const char *names[] = {"../init", "/etc/passwd", "a/b", ".hidden", "", "new\nline"};
    char path[PATH_MAX], found[PATH_MAX];
    for (int i = 0; i < (int)(sizeof names / sizeof *names); i++) {
        assert_false(paths_for_saving(RESOURCE_PRESET, names[i], path, &error));
        assert_false(paths_find_name(RESOURCE_PRESET, names[i], path, &error));
    }
    assert_true(paths_for_saving(RESOURCE_PRESET, "My Pad", path, &error) &&
                file_write(path, "", 0, &error));
    assert_true(paths_find(RESOURCE_PRESET, "my-pad", found, &error));
    assert_string_equal(found, path);
    assert_int_equal(unlink(path) | rmdir("octone/presets") | rmdir("octone"), 0);
}

TEST(sound_clips_and_opposed_channels_do_not_cancel)
{
    float samples[] = {0.5f, -0.5f, 3, -3};
    Sound sound = {0};
    SoundWriter *writer = sound_writer_new("a.wav", 8000, 2, &error);
    check(writer && sound_writer_write(writer, samples, 2, &error) &&
              sound_writer_finish(writer, &error),
          "%s", error.text);
    sound_writer_free(writer);
    assert_false(sound_read("a.wav", 1e-4, &sound, &error));
    assert_contains(error.text, "longer than the limit");
    check(sound_read("a.wav", 1, &sound, &error), "%s", error.text);
    sound_mix_to_mono(&sound);
    assert_near(fabsf(sound.samples[0]), 0.5, 1e-6);
    assert_near(sound.samples[1], 2 * sound.samples[0], 1e-6);
    free(sound.samples);
    assert_int_equal(unlink("a.wav"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_draft_replaces_a_file_only_when_committed),
        cmocka_unit_test(reading_stops_at_the_limit_and_names_the_fault),
        cmocka_unit_test(a_name_never_leaves_its_folder),
        cmocka_unit_test(sound_clips_and_opposed_channels_do_not_cancel),
    };
    return cmocka_run_group_tests(tests, enter_folder, leave_folder);
}
