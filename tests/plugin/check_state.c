/* Presets, files and saved state, in both formats; and what LV2's ports add to that. */
#include "plugin/checks.h"

#include <malloc.h>
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>

#include "base/file.h"
#include "base/random.h"

enum { HEADER_SIZE = 20, VERSION_AT = 12, CHECKSUM_AT = 16 };

/* As a project that is opened in another instance, with no block played before it is saved again.
 */
static PluginHost *reopen(PluginHost *old)
{
    const Format *format = old->format;
    size_t size, size_again;
    void *saved = format->save(old, &size);
    PluginHost *host = open_at(format, RATE);
    if (format == &lv2_format)
        memcpy(lv2_ports(host), lv2_ports(old), CONTROL_COUNT * sizeof(float));
    format->close(old);
    check(format->restore(host, saved, size), "%s", host->message);
    void *again = format->save(host, &size_again);
    assert_int_equal(size_again, size);
    assert_memory_equal(again, saved, size);
    free(saved);
    free(again);
    return host;
}

static void write_file(const char *path, const void *bytes, size_t size)
{
    FILE *file = fopen(path, "wb");
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    fclose(file);
}

TEST(a_preset_sounds_as_in_the_library_and_comes_back)
{
    static const char *const names[] = {"tine", "violin", "standard-kit"};
    PluginHost *host = open_at(*state, RATE);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        Take expected = play_note_alone(library_with(names[i], RATE));
        assert_true(host->format->load_preset(host, names[i]));
        assert_same(play_note(host), expected);
        host = reopen(host);
        assert_same(play_note(host), expected);
    }
    host->format->close(host);
}

TEST(what_midi_and_the_host_have_changed_comes_back)
{
    PluginHost *host = open_at(*state, RATE);
    for (int gm = 0; gm < 2; gm++) {
        Take before = play_note(host);
        host->format->set(host, CONTROL_gm, (float)gm);
        MIDI(host, 0, 0xc0, 12 + gm);
        MIDI(host, 0, 0xb0, 70, 99);
        run_block(host);
        host->format->set(host, CONTROL_attack, 0.0123f);
        host->format->set(host, CONTROL_reference, 432.1f);
        Take expected = play_note(host);
        assert_memory_not_equal(&expected, &before, sizeof before);
        host = reopen(host);
        assert_same(play_note(host), expected);
    }
    host->format->close(host);
}

TEST(a_users_model_and_parts_come_back_when_their_files_have_gone)
{
    char folder[] = "/tmp/octone-plugin-XXXXXX", model[64], preset[64];
    assert_non_null(mkdtemp(folder));
    snprintf(model, sizeof model, "%s/default.safetensors", folder);
    snprintf(preset, sizeof preset, "%s/Layers.INI", folder);
    static const char layers[] = "[preset]\nversion = 2\nmodel = default.safetensors\n"
                                 "[part 2]\npreset = tine\ntranspose = 7\npan = 0.5\n"
                                 "[part 3]\nmodel = default.safetensors\nlevel = -6\ntilt = 1\n";
    size_t size;
    void *bytes = file_read(USERS_MODEL, 1 << 20, &size, &(Error){0});
    write_file(model, bytes, size);
    write_file(preset, layers, strlen(layers));
    free(bytes);
    Take expected = play_note_alone(library_with(preset, RATE));
    PluginHost *host = open_at(*state, RATE);
    host->format->load_file(host, preset);
    unlink(model);
    unlink(preset);
    rmdir(folder);
    assert_same(play_note(host), expected);
    host = reopen(host);
    assert_same(play_note(host), expected);
    host->format->close(host);
}

static void shape_as_the_fixture(PluginHost *host)
{
    host->format->load_preset(host, "init");
    host->format->load_file(host, USERS_MODEL);
    run_block(host);
    host->format->set(host, CONTROL_latent2, 0.25f);
    host->format->set(host, CONTROL_reverb, 0.5f);
    host->format->set(host, CONTROL_volume, -3);
}

TEST(the_state_of_version_1_opens)
{
    PluginHost *host = open_at(*state, RATE);
    shape_as_the_fixture(host);
    Take expected = play_note(host);
    size_t size;
    void *saved = file_read("tests/fixtures/plugin-state-v1.bin", 1 << 20, &size, &(Error){0});
    assert_true(host->format->load_preset(host, "tine"));
    run_block(host);
    check(saved && host->format->restore(host, saved, size), "%s", host->message);
    if (host->format == &lv2_format) { /* the ports that a host keeps beside it */
        PluginHost *saver = open_at(*state, RATE);
        shape_as_the_fixture(saver);
        memcpy(lv2_ports(host), lv2_ports(saver), CONTROL_COUNT * sizeof(float));
        saver->format->close(saver);
    }
    assert_same(play_note(host), expected);
    free(saved);
    host->format->close(host);
}

static void seal(char *saved, size_t size)
{
    uint32_t checksum = (uint32_t)crc32_z(0, (Bytef *)saved + HEADER_SIZE, size - HEADER_SIZE);
    memcpy(saved + CHECKSUM_AT, &checksum, sizeof checksum);
}

static void assert_refused(PluginHost *host, const void *saved, size_t size, const char *reason)
{
    *host->message = 0;
    assert_false(host->format->restore(host, saved, size));
    assert_contains(host->message, reason);
}

TEST(what_cannot_be_loaded_gives_a_message_and_leaves_the_sound)
{
    PluginHost *host = open_at(*state, RATE);
    Take expected = play_note(host);
    size_t size;
    char *saved = host->format->save(host, &size);
    for (size_t cut = 0; cut < size; cut += 37)
        assert_refused(host, saved, cut, "damaged");
    saved[size / 2] ^= 1;
    assert_refused(host, saved, size, "damaged");
    saved[size / 2] ^= 1;
    *(char *)memmem(saved, size, "orchestra.safetensors", 21) = 'x';
    seal(saved, size);
    assert_refused(host, saved, size, "xrchestra.safetensors");
    saved[VERSION_AT] = 2;
    assert_refused(host, saved, size, "update Octone");
    static const char *const files[] = {"/no/such.safetensors", "README.md", "/dev/zero", "docs"};
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        host->format->load_file(host, files[i]);
        assert_contains(host->message, files[i]);
    }
    assert_same(play_note(host), expected);
    free(saved);
    host->format->close(host);
}

TEST(state_that_is_wrong_under_a_right_checksum_is_refused_or_plays)
{
    PluginHost *host = open_at(*state, RATE);
    host->format->set(host, CONTROL_voices, 3);
    assert_true(host->format->load_preset(host, "tine"));
    run_block(host);
    size_t size;
    char *saved = host->format->save(host, &size);
    Random random = {7};
    int refused = 0;
    for (int i = 0; i < 300; i++) {
        /* Half of the changes go to the start, where the chunks' sizes are. */
        size_t at = HEADER_SIZE + random_bits(&random) % (i % 2 ? 200 : size - HEADER_SIZE);
        char right = saved[at];
        saved[at] = (char)(i % 3 ? '0' + random_bits(&random) % 10 : random_bits(&random));
        seal(saved, size);
        int messages = host->messages;
        bool restored = host->format->restore(host, saved, size);
        assert_int_equal(host->messages - messages, !restored);
        refused += !restored;
        saved[at] = right;
        float left[32], right_side[32];
        host->format->run(host, NULL, left, right_side, 32);
        assert_between(left[31], -1, 1);
    }
    assert_between(refused, 30, 290);
    free(saved);
    host->format->close(host);
}

static double megabytes_in_use(void)
{
    struct mallinfo2 heap = mallinfo2();
    return (double)(heap.uordblks + heap.hblkhd) / 1e6;
}

TEST(instances_share_their_models_and_old_sounds_are_freed)
{
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    skip();
#endif
    double none = megabytes_in_use();
    PluginHost *first = open_at(*state, RATE);
    double one = megabytes_in_use();
    PluginHost *second = open_at(*state, RATE);
    double two = megabytes_in_use();
    assert_true(two - one < one - none - 2);
    for (int i = 0; i < 40; i++) {
        second->format->load_file(second, i % 2 ? USERS_MODEL : "config/presets/tine.ini");
        if (i < 20)
            play_note(second);
    }
    assert_between(megabytes_in_use() - two, 0, 2);
    first->format->close(first);
    second->format->close(second);
}

int check_state(const Format *format)
{
    const struct CMUnitTest tests[] = {
        BOTH(a_preset_sounds_as_in_the_library_and_comes_back),
        BOTH(what_midi_and_the_host_have_changed_comes_back),
        BOTH(a_users_model_and_parts_come_back_when_their_files_have_gone),
        BOTH(the_state_of_version_1_opens),
        BOTH(what_cannot_be_loaded_gives_a_message_and_leaves_the_sound),
        BOTH(state_that_is_wrong_under_a_right_checksum_is_refused_or_plays),
        BOTH(instances_share_their_models_and_old_sounds_are_freed),
    };
    return cmocka_run_group_tests_name(format->file, tests, NULL, NULL);
}

/* ---- LV2 ---- */

TEST(ports_may_be_restored_before_the_state_or_after_it_and_a_moved_one_wins)
{
    PluginHost *host = open_at(&lv2_format, RATE);
    lv2_ports(host)[CONTROL_tilt] = 1.0f / 3;
    MIDI(host, 0, 0xc0, 12);
    run_block(host);
    Take expected = play_note(host);
    size_t size;
    void *saved = lv2_format.save(host, &size);
    lv2_format.close(host);

    for (int is_late = 0; is_late < 2; is_late++) {
        host = open_at(&lv2_format, RATE);
        lv2_ports(host)[CONTROL_tilt] = is_late ? 2 : 0.333333f;
        run_block(host);
        assert_true(lv2_format.restore(host, saved, size));
        run_block(host);
        lv2_ports(host)[CONTROL_tilt] = 0.333333f;
        assert_same(play_note(host), expected);

        lv2_ports(host)[CONTROL_volume] = -20;
        assert_true(lv2_format.restore(host, saved, size));
        assert_near(rms(play_note(host).left) / rms(expected.left), 0.1, 1e-4);
        lv2_format.close(host);
    }
    free(saved);
}

TEST(a_port_is_read_wherever_the_host_connects_it)
{
    PluginHost *host = open_at(&lv2_format, RATE);
    double before = rms(play_note(host).left);
    float *usual = &lv2_ports(host)[CONTROL_gain], apart = *usual - 20;
    lv2_connect(host, CONTROL_gain, &apart);
    assert_near(rms(play_note(host).left) / before, 0.1, 1e-4);
    lv2_connect(host, CONTROL_gain, usual);
    assert_near(rms(play_note(host).left) / before, 1, 1e-4);
    lv2_format.close(host);
}

static void assert_ports_show(PluginHost *host, const char *preset)
{
    Octone *octone = library_with(preset, RATE);
    for (int i = 0; i < CONTROL_COUNT; i++) {
        const OctoneParam *control = &host->controls[i];
        if (!control->setup)
            assert_near(lv2_ports(host)[i], port_of_value(control, octone_get(octone, control->id)),
                        1e-5);
    }
    octone_free(octone);
}

TEST(a_host_that_allows_it_has_its_ports_moved_to_the_sound)
{
    PluginHost *host = open_at(&lv2_format, RATE);
    lv2_allow_requests(host);
    MIDI(host, 0, 0xc0, 12);
    run_block(host);
    assert_ports_show(host, "tine");
    assert_same(play_note(host), play_note_alone(library_with("tine", RATE)));
    lv2_format.load_file(host, "config/presets/organ.ini");
    run_block(host);
    assert_ports_show(host, "organ");
    assert_same(play_note(host), play_note_alone(library_with("organ", RATE)));

    /* The host is slow to answer, and a second program change overtakes it. */
    MIDI(host, 0, 0xc0, 0);
    lv2_format.latency(host);
    MIDI(host, 0, 0xc0, 12);
    run_block(host);
    Take expected = play_note_alone(library_with("tine", RATE));
    assert_same(play_note(host), expected);
    assert_ports_show(host, "tine");
    lv2_ports(host)[CONTROL_gain] -= 20;
    assert_near(rms(play_note(host).left) / rms(expected.left), 0.1, 1e-4);
    lv2_format.close(host);
}

TEST(the_host_hears_which_file_plays)
{
    PluginHost *host = open_at(&lv2_format, RATE);
    lv2_format.load_file(host, USERS_MODEL);
    assert_null(lv2_reported_file(host));
    run_block(host);
    assert_string_equal(lv2_reported_file(host), USERS_MODEL);
    lv2_format.close(host);
}

int check_lv2(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ports_may_be_restored_before_the_state_or_after_it_and_a_moved_one_wins),
        cmocka_unit_test(a_port_is_read_wherever_the_host_connects_it),
        cmocka_unit_test(a_host_that_allows_it_has_its_ports_moved_to_the_sound),
        cmocka_unit_test(the_host_hears_which_file_plays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
