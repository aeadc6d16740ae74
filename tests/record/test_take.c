#include "support/check.h"

#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "record/take.h"

enum { RATE = 48000, CHUNK = 1 << 16, FRAME_BYTES = 6, LEAST_HOLE = 1024 };

/* In place of the C library's, so that libsndfile leaves holes for silence, and gigabytes of it
 * cost no disk. */
/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
ssize_t write(int descriptor, const void *bytes, size_t size)
{
    const char *first = bytes;
    if (size < LEAST_HOLE || *first || memcmp(first, first + 1, size - 1) != 0)
        return syscall(SYS_write, descriptor, bytes, size);
    return lseek(descriptor, (off_t)size, SEEK_CUR) < 0 ? -1 : (ssize_t)size;
}

TEST(a_take_passes_four_gibibytes_and_is_whole_before_it_is_closed)
{
    static const float silence[2 * CHUNK], last[2] = {0.5f, -2};
    char folder[] = "/tmp/octone-take-XXXXXX";
    assert_non_null(mkdtemp(folder));
    Take take;
    Error error;
    char missing[sizeof folder + 1]; /* a slash at the end has the folder made */
    snprintf(missing, sizeof missing, "%s/", folder);
    rmdir(folder);
    check(take_open(&take, missing, &error), "%s", error.text);
    assert_null(strstr(take.path, "//"));
    sf_count_t frames = 0;
    for (; frames * FRAME_BYTES <= (sf_count_t)1 << 32; frames += CHUNK)
        check(take_write(&take, RATE, silence, CHUNK, &error), "%s", error.text);
    check(take_write(&take, RATE, last, 1, &error), "%s", error.text);

    SF_INFO info = {0};
    SNDFILE *file = sf_open(take.path, SFM_READ, &info);
    unlink(take.path);
    rmdir(folder);
    float found[2] = {0};
    assert_true(file && info.frames == frames + 1);
    assert_true(sf_seek(file, frames, SEEK_SET) == frames && sf_readf_float(file, found, 1) == 1);
    assert_near(found[0], 0.5, 1e-6);
    assert_near(found[1], -1, 1e-6);
    sf_close(file);
    assert_true(take_close(&take));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_take_passes_four_gibibytes_and_is_whole_before_it_is_closed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
