/* What only CLAP has: note ids and expressions, parameters that follow the sound, and its menu. */
#include "plugin/checks.h"

#include <stdio.h>

#include "base/random.h"
#include "plugin/host_clap.h"

enum { MENU = 0, GM_VIOLIN = 40 };

static ClapHost *open_with(const char *preset)
{
    PluginHost *host = open_at(&clap_format, RATE);
    assert_true(!preset || clap_format.load_preset(host, preset));
    return (ClapHost *)host;
}

static void send_note(ClapHost *host, uint16_t type, int id, int key)
{
    ClapEvent *event = clap_send(host, type, 0);
    event->note =
        (clap_event_note_t){event->header, id, 0, key < 0 ? -1 : 0, (int16_t)key, 100.0 / 127};
}

static void express(ClapHost *host, int id, clap_note_expression expression, double value)
{
    ClapEvent *event = clap_send(host, CLAP_EVENT_NOTE_EXPRESSION, 0);
    event->expression =
        (clap_event_note_expression_t){event->header, expression, id, -1, -1, -1, value};
}

static double value_of(ClapHost *host, clap_id id)
{
    double value = NAN;
    assert_true(host->params->get_value(host->plugin, id, &value));
    return value;
}

TEST(a_note_event_sounds_as_midi_does)
{
    ClapHost *host = open_with(NULL);
    Take expected = play_note(&host->base);
    clap_format.reactivate(&host->base);
    send_note(host, CLAP_EVENT_NOTE_ON, -1, 69);
    assert_same(run_block(&host->base), expected);
    clap_format.close(&host->base);
}

TEST(two_notes_on_one_key_are_tuned_placed_and_ended_each_by_its_id)
{
    ClapHost *host = open_with("init");
    send_note(host, CLAP_EVENT_NOTE_ON, 7, 69);
    send_note(host, CLAP_EVENT_NOTE_ON, 8, 69);
    express(host, 7, CLAP_NOTE_EXPRESSION_PAN, 0);
    express(host, 8, CLAP_NOTE_EXPRESSION_PAN, 1);
    express(host, 8, CLAP_NOTE_EXPRESSION_TUNING, 12 * log2(5.0 / 4));
    Take take = run_block(&host->base);
    double left = amplitude_at(take.left, 440, RATE), right = amplitude_at(take.right, 550, RATE);
    assert_true(left > 0.005 && amplitude_at(take.left, 550, RATE) < left / 100);
    assert_true(right > 0.005 && amplitude_at(take.right, 440, RATE) < right / 100);
    assert_int_equal(host->out_count, 0);

    express(host, 8, CLAP_NOTE_EXPRESSION_VOLUME, 0.5);
    send_note(host, CLAP_EVENT_NOTE_OFF, 7, 69);
    take = run_block(&host->base);
    assert_near(amplitude_at(take.right, 550, RATE) / right, 0.5, 0.01);
    assert_near(amplitude_at(take.left, 440, RATE), 0, 1e-6);
    assert_int_equal(host->out_count, 1);
    assert_int_equal(host->out->header.type, CLAP_EVENT_NOTE_END);
    assert_int_equal(host->out->note.note_id, 7);

    MIDI(&host->base, 0, 0xb0, 64, 127);
    send_note(host, CLAP_EVENT_NOTE_CHOKE, -1, -1);
    assert_near(amplitude_at(run_block(&host->base).right, 550, RATE), 0, 1e-6);
    assert_int_equal(host->out->note.note_id, 8);
    clap_format.close(&host->base);
}

static double distance(const Take *a, const Take *b)
{
    float difference[FRAMES];
    for (int i = 0; i < FRAMES; i++)
        difference[i] = a->left[i] - b->left[i];
    return rms(difference);
}

TEST(pressure_vibrato_and_expression_are_those_of_midi)
{
    static const struct {
        clap_note_expression expression;
        uint8_t midi[3];
    } pairs[] = {{CLAP_NOTE_EXPRESSION_PRESSURE, {0xa0, 69, 90}},
                 {CLAP_NOTE_EXPRESSION_VIBRATO, {0xb0, 1, 90}},
                 {CLAP_NOTE_EXPRESSION_EXPRESSION, {0xb0, 11, 90}}};
    ClapHost *host = open_with("violin");
    Take plain = play_note(&host->base);
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        clap_format.reactivate(&host->base);
        MIDI(&host->base, 0, 0x90, 69, 100);
        clap_format.midi(&host->base, 0, pairs[i].midi, 3);
        Take expected = run_block(&host->base);
        assert_memory_not_equal(&expected, &plain, sizeof plain);
        clap_format.reactivate(&host->base);
        send_note(host, CLAP_EVENT_NOTE_ON, 1, 69);
        express(host, 1, pairs[i].expression, 90.0 / 127);
        Take take = run_block(&host->base);
        assert_between(distance(&take, &expected) / distance(&plain, &expected), 0, 0.001);
    }
    clap_format.close(&host->base);
}

TEST(a_flood_of_notes_leaves_none_stuck)
{
    ClapHost *host = open_with("init");
    for (int id = 0; id < 600; id++) {
        send_note(host, CLAP_EVENT_NOTE_ON, id, id % 131);
        if (id % 200 == 199)
            clap_flush_events(host);
    }
    send_note(host, CLAP_EVENT_NOTE_OFF, -1, -1);
    run_block(&host->base);
    assert_near(rms(run_block(&host->base).left), 0, 0);
    clap_format.close(&host->base);
}

TEST(every_parameter_has_its_id_and_default_and_its_text_reads_back)
{
    ClapHost *host = open_with(NULL);
    assert_int_equal(host->params->count(host->plugin), 1 + CONTROL_COUNT);
    for (uint32_t index = 0; index <= CONTROL_COUNT; index++) {
        clap_param_info_t info;
        assert_true(host->params->get_info(host->plugin, index, &info));
        assert_int_equal(info.id, index ? host->base.controls[index - 1].id : MENU);
        assert_near(value_of(host, info.id), info.default_value, 0);
        for (int step = 0; step <= 4; step++) {
            char text[CLAP_NAME_SIZE], again[CLAP_NAME_SIZE];
            double value = info.min_value + (info.max_value - info.min_value) * step / 4;
            assert_true(
                host->params->value_to_text(host->plugin, info.id, value, text, sizeof text));
            check(host->params->text_to_value(host->plugin, info.id, text, &value), "%s: %s",
                  info.name, text);
            host->params->value_to_text(host->plugin, info.id, value, again, sizeof again);
            assert_string_equal(again, text);
        }
    }
    clap_format.close(&host->base);
}

TEST(the_host_is_told_what_a_program_change_has_moved)
{
    ClapHost *host = open_with(NULL), *expected = open_with("tine");
    static double believed[10000];
    for (int i = 0; i < CONTROL_COUNT; i++)
        believed[host->base.controls[i].id] = value_of(host, host->base.controls[i].id);
    MIDI(&host->base, 5, 0xc0, 12);
    run_block(&host->base);
    for (const ClapEvent *event = host->out; event < host->out + host->out_count; event++) {
        assert_int_equal(event->header.flags, CLAP_EVENT_DONT_RECORD);
        believed[event->param.param_id] = event->param.value;
    }
    for (int i = -1; i < CONTROL_COUNT; i++) {
        clap_id id = i < 0 ? MENU : host->base.controls[i].id;
        assert_near(believed[id], value_of(expected, id), 0);
        assert_near(value_of(host, id), believed[id], 0);
    }
    clap_format.close(&host->base);
    clap_format.close(&expected->base);
}

TEST(the_menu_loads_a_sound_but_not_when_a_host_sends_the_restored_values_back)
{
    ClapHost *host = open_with(NULL);
    clap_send_value(host, MENU, GM_VIOLIN);
    clap_flush_events(host);
    clap_format.idle(&host->base);
    assert_int_equal(host->rescans, 1);
    assert_same(play_note(&host->base), play_note_alone(library_with("violin", RATE)));

    clap_format.load_file(&host->base, USERS_MODEL);
    Take expected = play_note(&host->base);
    size_t size;
    void *saved = clap_format.save(&host->base, &size);
    ClapHost *other = open_with(NULL);
    assert_true(clap_format.restore(&other->base, saved, size));
    for (int i = -1; i < CONTROL_COUNT; i++) {
        clap_id id = i < 0 ? MENU : host->base.controls[i].id;
        clap_send_value(other, id, value_of(host, id));
    }
    run_block(&other->base);
    assert_same(play_note(&other->base), expected);
    char text[CLAP_NAME_SIZE];
    other->params->value_to_text(other->plugin, MENU, GM_VIOLIN, text, sizeof text);
    assert_string_equal(text, "Model v 1");
    free(saved);
    clap_format.close(&host->base);
    clap_format.close(&other->base);
}

typedef struct {
    int count, for_octone;
    char titles[256][TITLE_SIZE], keys[256][TITLE_SIZE];
    char places[1024];
} Browser;

static bool add_type(const PresetIndexer *indexer, const PresetFileType *type)
{
    char *places = ((Browser *)indexer->data)->places;
    return snprintf(places + strlen(places), 64, "*.%s ", type->extension) > 0;
}

static bool add_location(const PresetIndexer *indexer, const PresetLocation *location)
{
    char *places = ((Browser *)indexer->data)->places;
    return snprintf(places + strlen(places), 64, "%s ", location->path ? location->path : "own") >
           0;
}

static bool add_preset(const PresetReceiver *receiver, const char *title, const char *key)
{
    Browser *browser = receiver->data;
    assert_true(browser->count < 256);
    snprintf(browser->titles[browser->count], TITLE_SIZE, "%s", title);
    snprintf(browser->keys[browser->count++], TITLE_SIZE, "%s", key ? key : "");
    return true;
}

static void add_id(const PresetReceiver *receiver, const PresetPluginId *id)
{
    ((Browser *)receiver->data)->for_octone +=
        strcmp(id->format, "clap") == 0 && strcmp(id->id, "org.octone.instrument") == 0;
}

static void add_text(const PresetReceiver *receiver, const char *text)
{
    (void)receiver;
    assert_true(*text);
}

TEST(a_preset_browser_lists_every_sound_and_hears_how_loading_went)
{
    static Browser browser;
    ClapHost *host = open_with(NULL);
    const PresetIndexer indexer = {CLAP_VERSION_INIT, .data = &browser, add_type, add_location};
    const PresetReceiver receiver = {&browser, .begin_preset = add_preset, .add_plugin_id = add_id,
                                     .set_description = add_text, .add_feature = add_text};
    const PresetFactory *factory = host->presets;
    const PresetProvider *provider =
        factory->create(factory, &indexer, factory->describe(factory, 0)->id);
    setenv("HOME", "/home/a", 1);
    assert_true(provider->init(provider));
    unsetenv("HOME");
    assert_string_equal(browser.places, "*.ini *.safetensors own /home/a/.config/octone/presets "
                                        "/home/a/.local/share/octone/models ");
    assert_true(provider->get_metadata(provider, LOCATION_PLUGIN, NULL, &receiver));
    clap_param_info_t menu;
    host->params->get_info(host->plugin, 0, &menu);
    assert_int_equal(browser.count, (int)menu.max_value + 1);
    assert_true(provider->get_metadata(provider, LOCATION_FILE, USERS_MODEL, &receiver));
    provider->destroy(provider);
    assert_int_equal(browser.for_octone, browser.count);
    assert_string_equal(browser.titles[browser.count - 1], "model-v1");

    /* The menu's choice has not been loaded yet, and the browser's comes after it. */
    clap_send_value(host, MENU, 1);
    clap_flush_events(host);
    assert_true(clap_format.load_preset(&host->base, browser.keys[GM_VIOLIN]));
    assert_same(play_note(&host->base), play_note_alone(library_with("violin", RATE)));
    assert_string_equal(host->preset_news, browser.keys[GM_VIOLIN]);
    assert_near(value_of(host, MENU), GM_VIOLIN, 0);
    clap_format.load_file(&host->base, "missing.ini");
    assert_true(strstr(host->preset_news, "failed: ") && strstr(host->preset_news, "missing.ini"));
    clap_format.close(&host->base);
}

TEST(wild_events_in_blocks_of_any_size_do_no_harm)
{
    static const double values[] = {0, 0.5, 1, -1, 4, 120, -1e300, 1e300, INFINITY, NAN};
    static const int numbers[] = {-1, 0, 1, 15, 16, 60, 127, 128, 32767, -32768};
    ClapHost *host = open_with("tine");
    Random random = {1};
    for (int block = 0; block < 400; block++) {
        uint32_t frames = random_bits(&random) % 4 * 11;
        for (int e = 0; e < 6; e++) {
            int id = numbers[random_bits(&random) % 4], kind = (int)(random_bits(&random) % 12);
            int16_t channel = (int16_t)numbers[random_bits(&random) % 10];
            int16_t key = (int16_t)numbers[random_bits(&random) % 10];
            double value = values[random_bits(&random) % 10];
            uint16_t type = kind < 3   ? CLAP_EVENT_NOTE_ON
                            : kind < 4 ? CLAP_EVENT_NOTE_OFF
                                       : CLAP_EVENT_NOTE_EXPRESSION;
            ClapEvent *event = clap_send(host, type, random_bits(&random) % 40);
            if (kind < 4)
                event->note = (clap_event_note_t){event->header, id, 0, channel, key, value};
            else
                event->expression = (clap_event_note_expression_t){event->header, kind - 4, id,   0,
                                                                   channel,       key,      value};
        }
        host->transport =
            (clap_event_transport_t){.flags = random_bits(&random) % 32,
                                     .song_pos_beats = block % 2 ? INT64_MAX : INT64_MIN,
                                     .song_pos_seconds = block % 3 ? INT64_MAX : INT64_MIN,
                                     .tempo = values[block % 10]};
        Take take;
        clap_format.run(&host->base, NULL, take.left, take.right, frames);
        for (uint32_t i = 0; i < frames; i++)
            assert_between(take.left[i], -1, 1);
    }
    host->transport.flags = 0;
    run_block(&host->base);
    assert_same(play_note(&host->base), play_note_alone(library_with("tine", RATE)));
    clap_format.close(&host->base);
}

TEST(a_song_has_the_same_samples_whenever_it_is_started)
{
    ClapHost *host = open_with(NULL);
    Take takes[2];
    for (int i = 0; i < 2; i++) {
        clap_format.reactivate(&host->base);
        host->transport.flags = 0;
        clap_format.run(&host->base, NULL, takes[i].left, takes[i].right, i ? 3001 : 2048);
        host->transport.flags = CLAP_TRANSPORT_IS_PLAYING | CLAP_TRANSPORT_HAS_SECONDS_TIMELINE;
        MIDI(&host->base, 0, 0x90, 69, 100);
        takes[i] = run_block(&host->base);
    }
    assert_same(takes[0], takes[1]);
    clap_format.close(&host->base);
}

TEST(the_sound_outlasts_a_change_of_rate)
{
    ClapHost *host = open_with("tine");
    clap_format.set(&host->base, CONTROL_volume, -6);
    run_block(&host->base);
    host->rate = 44100;
    Octone *octone = library_with("tine", 44100);
    octone_set(octone, host->base.controls[CONTROL_volume].id, -6);
    assert_same(play_note(&host->base), play_note_alone(octone));
    clap_format.close(&host->base);
}

int check_clap(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_note_event_sounds_as_midi_does),
        cmocka_unit_test(two_notes_on_one_key_are_tuned_placed_and_ended_each_by_its_id),
        cmocka_unit_test(pressure_vibrato_and_expression_are_those_of_midi),
        cmocka_unit_test(a_flood_of_notes_leaves_none_stuck),
        cmocka_unit_test(every_parameter_has_its_id_and_default_and_its_text_reads_back),
        cmocka_unit_test(the_host_is_told_what_a_program_change_has_moved),
        cmocka_unit_test(the_menu_loads_a_sound_but_not_when_a_host_sends_the_restored_values_back),
        cmocka_unit_test(a_preset_browser_lists_every_sound_and_hears_how_loading_went),
        cmocka_unit_test(wild_events_in_blocks_of_any_size_do_no_harm),
        cmocka_unit_test(a_song_has_the_same_samples_whenever_it_is_started),
        cmocka_unit_test(the_sound_outlasts_a_change_of_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
