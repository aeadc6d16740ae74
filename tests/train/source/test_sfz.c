#include "support/check.h"

#include <stdio.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "base/words.h"
#include "train/source/sfz_choice.h"

static Sfz sfz;
static SfzChoice choice;
static Remarks remarks;
static Error error;
static const char *included; /* the text of the file "part" */

static char *include(const char *beside, const char *written, char path[PATH_MAX], Error *fault)
{
    (void)beside;
    snprintf(path, PATH_MAX, "%s", written);
    error_set(fault, false, "%s: missing", written);
    return strcmp(written, "part") == 0 ? memory_copy_text(included) : NULL;
}

static int clear(void **state)
{
    (void)state;
    sfz_clear(&sfz);
    remarks_clear(&remarks);
    free(choice.notes);
    choice = (SfzChoice){0};
    return 0;
}

static bool parse(const char *text)
{
    clear(NULL);
    bool parsed = sfz_parse(text, "main.sfz", include, &sfz, &remarks, &error);
    choice = sfz_choose(&sfz);
    return parsed;
}

static const SfzNote *note_of(const char *sample)
{
    for (int i = 0; i < choice.count; i++)
        if (strcmp(choice.notes[i].region->sample, sample) == 0)
            return &choice.notes[i];
    check(false, "%s is not a note", sample);
}

static char *repeat(const char *part, int times)
{
    size_t length = strlen(part);
    char *text = NEW(char, length *(size_t)times + 1);
    for (int i = 0; i < times; i++)
        memcpy(text + (size_t)i * length, part, length + 1);
    return text;
}

TEST(regions_inherit_from_their_headers)
{
    assert_true(parse("<control> default_path=My Samples\\ octave_offset=1 note_offset=-2\n"
                      "<global> volume=-6 ampeg_release=0,5 <master> lovel=65\n"
                      "<group> KEY=c#4 // key=10\n"
                      "<region> sample=a b.wav /* tune=9\n */ amplitude=50\n"
                      "<group><region>sample=sub\\c.wav pitch_keycenter=60<curve>volume=9\n"
                      "<global><region> sample=d.wav"));
    const SfzNote *first = note_of("My Samples/a b.wav"), *second = note_of("My Samples/sub/c.wav");
    assert_int_equal(first->key, 61 + 12 - 2);
    assert_int_equal(first->velocity, (65 + 127) / 2);
    assert_near(first->gain, pow(10, -6 / 20.0) / 2, 1e-5);
    assert_near(first->cents, 0, 0);
    assert_near(second->release, 0.5, 0);
    assert_int_equal(second->key, 70);
    assert_int_equal(note_of("My Samples/d.wav")->key, NO_KEY);
    assert_int_equal(note_of("My Samples/d.wav")->velocity, 100);
    assert_int_equal(remarks.count, 0);
}

TEST(defines_reach_includes_names_and_values)
{
    included = "<region> sample=$DYN_F#4.$EXT key=$KEY2 locc$CC=0";
    assert_true(parse("#define $EXT wav\n#define $KEY 1\n#define $KEY2 66\n#define $CC 20\n"
                      "#define $P pa\n#define $DYN pp\n<group> hivel=63 #include \"$Prt\"\n"
                      "<group> #define $DYN ff lovel=64 #include \"part\" #include \"absent\""));
    assert_true(note_of("pp_F#4.wav")->key == 66 && note_of("pp_F#4.wav")->velocity == 32);
    assert_int_equal(note_of("ff_F#4.wav")->velocity, 96);
    assert_int_equal(remarks.count, 1);
    assert_contains(remarks.lines[0], "absent");
}

TEST(transposing_changes_the_key_and_tuning_the_speed)
{
    assert_true(parse("<region> sample=a key=60 transpose=2 tune=-130"));
    assert_int_equal(note_of("a")->key, 59);
    assert_near(note_of("a")->cents, -30, 1e-3);
}

TEST(only_what_plays_by_default_is_a_note)
{
    assert_true(parse("<control> set_cc20=100 set_hdcc21=0 <global> sw_default=25 key=60\n"
                      "<region> sample=switched sw_last=25 <region> sample=x1 sw_last=24\n"
                      "<region> sample=chosen locc20=64    <region> sample=x2 hicc20=63\n"
                      "<region> sample=soft xfout_locc1=0 xfout_hicc1=64\n"
                      "<region> sample=x3 xfin_locc1=0 xfin_hicc1=64\n"
                      "<region> sample=x4 amplitude_oncc21=100 <region> sample=x5 trigger=legato\n"
                      "<region> sample=y1 trigger=release <region> sample=y2 on_locc64=127\n"
                      "<region> sample=noises/y3 <region> sample=*sine <region> sample=z end=-1"));
    assert_true(note_of("switched") && note_of("chosen") && note_of("soft"));
    assert_int_equal(choice.count, 3);
    assert_int_equal(choice.articulations, 5);
    assert_int_equal(choice.noises, 3);
    assert_true(parse("<region> sample=a locc9=10 hicc9=20 <region> sample=b locc9=21"));
    assert_true(choice.count == 1 && note_of("a"));
}

TEST(a_sample_is_taken_once_but_each_slice_of_a_file_is_a_note)
{
    assert_true(
        parse("<region> sample=a key=40 pitch_keycenter=53\n"
              "<region> sample=a key=60 hivel=40 <region> sample=A key=60 lovel=41 hivel=79"));
    assert_true(choice.count == 1 && note_of("a")->key == 60 && note_of("a")->velocity == 40);
    assert_true(parse("<group> sample=a <region> key=60 end=99 <region> key=62 offset=100"));
    assert_int_equal(choice.count, 2);
}

TEST(a_velocity_in_the_name_holds_if_it_lies_in_the_layer)
{
    assert_true(parse("<region> sample=C4-v50 hivel=65 <region> sample=C4-v90 lovel=66"));
    assert_int_equal(note_of("C4-v50")->velocity, 50);
    assert_true(parse("<region> sample=C4-v70 hivel=65 <region> sample=C4-v90 lovel=66"));
    assert_int_equal(note_of("C4-v70")->velocity, 33);
}

static void assert_refused(const char *part, int times, const char *cause)
{
    char *text = repeat(part, times);
    bool parsed = parse(text);
    free(text);
    assert_false(parsed);
    assert_contains(error.text, "main.sfz");
    assert_contains(error.text, cause);
}

TEST(limits_are_enforced)
{
    included = "#include \"part\"";
    assert_refused(included, 1, "nested more than 16");
    included = "";
    assert_refused("#include \"part\"\n", SFZ_MAX_INCLUDES + 1, "includes");
    assert_refused("#define $A $A$A\n", 20, "1024 bytes");
    assert_refused("<region>", SFZ_MAX_REGIONS + 1, "regions");
    assert_refused("<group> key=60", 1, "no <region>");
    char *large = repeat(" ", SFZ_MAX_BYTES / 8);
    included = large;
    assert_refused("#include \"part\"\n", 9, "32 MiB");
    included = NULL;
    free(large);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(regions_inherit_from_their_headers),
        cmocka_unit_test(defines_reach_includes_names_and_values),
        cmocka_unit_test(transposing_changes_the_key_and_tuning_the_speed),
        cmocka_unit_test(only_what_plays_by_default_is_a_note),
        cmocka_unit_test(a_sample_is_taken_once_but_each_slice_of_a_file_is_a_note),
        cmocka_unit_test(a_velocity_in_the_name_holds_if_it_lies_in_the_layer),
        cmocka_unit_test(limits_are_enforced),
    };
    return cmocka_run_group_tests(tests, NULL, clear);
}
