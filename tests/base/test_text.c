#include "support/check.h"

#include <jansson.h>

#include "base/random.h"
#include "base/text.h"

#define BYTES(literal)               \
    {                                \
        literal, sizeof(literal) - 1 \
    }

TEST(every_way_of_saving_gives_the_same_text)
{
    static const struct {
        const char *bytes;
        size_t size;
    } files[] = {
        BYTES("a\xc3\xa9\nz\n"),
        BYTES("\xef\xbb\xbf"
              "a\xc3\xa9\r\nz\r\n"),
        BYTES("a\xe9\rz\r"),
        BYTES("a\xe9\r\nz\r\n\x1a"),
        BYTES("\xff\xfe"
              "a\0\xe9\0\r\0\n\0z\0\n\0"),
        BYTES("a\0\xe9\0\n\0z\0\n\0"),
        BYTES("\xfe\xff\0a\0\xe9\0\n\0z\0\n"),
        BYTES("\0a\0\xe9\0\n\0z\0\n"),
    };
    for (int i = 0; i < COUNT(files); i++) {
        Error error;
        char *text = text_decode(files[i].bytes, files[i].size, "file", &error);
        check(text, "%d: %s", i, error.text);
        assert_string_equal(text, "a\xc3\xa9\nz\n");
        free(text);
    }
}

TEST(no_byte_of_an_old_code_page_is_refused)
{
    for (int byte = 128; byte < 256; byte++) {
        Error error;
        char *text = text_decode((const char[]){'a', (char)byte, 'z'}, 3, "file", &error);
        check(text && text[strlen(text) - 1] == 'z', "byte %d", byte);
        free(text);
    }
}

static void assert_utf8(const char *text)
{
    json_t *string = json_string(text); /* jansson refuses anything else */
    assert_non_null(string);
    json_decref(string);
}

TEST(any_bytes_give_utf8_or_an_error)
{
    Random random = {2};
    for (int round = 0; round < 3000; round++) {
        char bytes[13] = "", printable[8];
        size_t size = random_below(&random, sizeof bytes);
        for (size_t i = 0; i < size; i++)
            bytes[i] = (char)random_below(&random, 256);
        Error error;
        char *text = text_decode(bytes, size, "some.ini", &error);
        if (text)
            assert_utf8(text);
        else
            assert_contains(error.text, "some.ini");
        free(text);
        text_copy_printable(printable, sizeof printable, bytes);
        assert_utf8(printable);
        assert_null(strchr(printable, '\n'));
    }
}

TEST(numbers_are_read_as_people_type_them)
{
    const char *good[] = {"-0.5", "-0,5", " -.5\t", "\u22120,50", "-5e-1", "\xc2\xa0-0.5\xc2\xa0"};
    const char *bad[] = {"", " ", "1,000.5", "1,2,3", "nan", "inf", "1e999", "0x10", "1 2", "half"};
    double number;
    for (int i = 0; i < COUNT(good); i++)
        check(text_to_number(good[i], &number) && number == -0.5, "%s", good[i]);
    for (int i = 0; i < COUNT(bad); i++)
        check(!text_to_number(bad[i], &number), "%s", bad[i]);
}

TEST(the_nearest_name_is_offered)
{
    Nearest nearest = {.typed = "Relase"};
    const char *names[] = {"reverb", "release", "attack", "reference"};
    for (int i = 0; i < COUNT(names); i++)
        text_offer(&nearest, names[i]);
    assert_string_equal(nearest.best, "release");
    assert_int_equal(nearest.distance, 1);
    assert_true(text_same_name("Odd-Even", "odd_even"));
    assert_false(text_same_name("odd", "odd_even"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_way_of_saving_gives_the_same_text),
        cmocka_unit_test(no_byte_of_an_old_code_page_is_refused),
        cmocka_unit_test(any_bytes_give_utf8_or_an_error),
        cmocka_unit_test(numbers_are_read_as_people_type_them),
        cmocka_unit_test(the_nearest_name_is_offered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
