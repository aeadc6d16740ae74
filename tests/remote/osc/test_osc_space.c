#include "support/check.h"

#include <arpa/inet.h>

#include "base/random.h"
#include "remote/osc/osc_schedule.h"
#include "remote/osc/osc_space.h"
#include "support/idle_runtime.h"

/* Packets are spelled out as OSC 1.0 specifies them, so that they do not depend on liblo. */
#define GAIN(bytes) "/octone/param/gain\0\0" bytes
#define MINUS_SIX GAIN(",f\0\0\xc0\xc0\0\0")
#define MINUS_NINE GAIN(",i\0\0\xff\xff\xff\xf7")
#define AT_ONCE "#bundle\0\0\0\0\0\0\0\0\1"
#define RECEIVE(bytes) osc_space_receive(space, bytes, sizeof(bytes) - 1, &sender, NOW)

enum { NOW = 1800000000 };

static Remote remote;
static OscSpace *space;
static Address sender;
static int replies;
static char last_reply[OSC_MAX_REPLY];

static void keep_reply(void *context, const Address *to, const void *bytes, size_t size)
{
    (void)context;
    assert_int_equal(to->v4.sin_addr.s_addr, sender.v4.sin_addr.s_addr);
    memcpy(last_reply, bytes, size);
    replies++;
}

static int set_up(void **state)
{
    (void)state;
    remote = (Remote){.runtime = idle_runtime_new(), .source = SOURCE_OSC};
    space = osc_space_new(&remote, keep_reply, NULL);
    replies = 0;
    return !address_parse("127.0.0.1", &sender);
}

static int tear_down(void **state)
{
    (void)state;
    osc_space_free(space);
    idle_runtime_free(remote.runtime);
    return 0;
}

static float gain(void)
{
    return idle_runtime_value(remote.runtime, PARAM_GAIN);
}

/* Sends one of the 28-byte messages above for `seconds` after `now`. */
static void schedule(const char *message, double now, int seconds)
{
    char packet[48] = "#bundle";
    uint32_t head[] = {htonl((uint32_t)((uint64_t)now + 2208988800u + seconds)), 0, htonl(28)};
    memcpy(packet + 8, head, sizeof head);
    memcpy(packet + 20, message, 28);
    osc_space_receive(space, packet, sizeof packet, &sender, now);
}

TEST(nested_bundles_are_obeyed_in_order)
{
    RECEIVE(AT_ONCE "\0\0\0\x30" AT_ONCE "\0\0\0\x1c" MINUS_NINE "\0\0\0\x1c" MINUS_SIX);
    assert_near(gain(), -6, 0);
    assert_int_equal(replies, 0);
}

TEST(a_bundle_that_is_cut_short_does_nothing)
{
    static const char packet[] = AT_ONCE "\0\0\0\x1c" MINUS_NINE "\0\0\0\x1c" MINUS_SIX;
    for (size_t size = 49; size < sizeof packet - 1; size++) {
        osc_space_receive(space, packet, size, &sender, NOW);
        assert_int_equal(replies, size - 48);
        assert_string_equal(last_reply, "/octone/error");
    }
    assert_near(gain(), 0, 0);
}

TEST(a_query_may_leave_out_its_types)
{
    RECEIVE(MINUS_SIX);
    RECEIVE(GAIN(""));
    assert_memory_equal(last_reply, MINUS_SIX, 28);
}

TEST(time_tags_are_kept_before_and_after_2036)
{
    static const double starts[] = {NOW, 2085978495.0, 2200000000.0};
    for (int i = 0; i < COUNT(starts); i++) {
        runtime_set(remote.runtime, PARAM_GAIN, 0);
        schedule(MINUS_NINE, starts[i], 3);
        schedule(MINUS_NINE, starts[i], 2);
        schedule(MINUS_SIX, starts[i], 2);
        assert_near(osc_space_advance(space, starts[i] + 1.5), 0.5, 1e-6);
        assert_near(gain(), 0, 0);
        osc_space_advance(space, starts[i] + 2);
        assert_near(gain(), -6, 0);
        assert_true(isinf(osc_space_advance(space, starts[i] + 3)));
        assert_near(gain(), -9, 0);
    }
}

TEST(a_wrong_clock_holds_nothing_up)
{
    schedule(MINUS_SIX, NOW, 3600);
    assert_near(gain(), -6, 0);
    schedule(MINUS_NINE, NOW, 5);
    osc_space_advance(space, NOW - 3600);
    assert_near(gain(), -9, 0);
}

TEST(panic_or_an_overflow_drops_what_waits)
{
    schedule(MINUS_SIX, NOW, 1);
    RECEIVE("/octone/panic\0\0\0,\0\0\0");
    assert_true(isinf(osc_space_advance(space, NOW)));
    for (int i = 0; i <= SCHEDULE_MAX_MESSAGES; i++)
        schedule(MINUS_SIX, NOW, 1);
    assert_int_equal(replies, 1);
    osc_space_advance(space, NOW + 2);
    assert_near(gain(), 0, 0);
}

TEST(only_the_newest_subscribers_are_told_and_each_once)
{
    for (int i = 0; i < 40; i++) {
        sender.v4.sin_port = htons(9000 + i / 2);
        RECEIVE("/octone/subscribe\0\0\0,\0\0\0");
    }
    RECEIVE("/octone/unsubscribe\0,\0\0\0");
    replies = 0;
    RECEIVE(MINUS_SIX);
    osc_space_advance(space, NOW + 1);
    osc_space_advance(space, NOW + 2);
    assert_int_equal(replies, OSC_MAX_SUBSCRIBERS - 1);
    assert_memory_equal(last_reply, MINUS_SIX, 28);
}

TEST(damaged_packets_leave_every_value_in_range)
{
    static const char whole[] = AT_ONCE "\0\0\0\x1c" MINUS_NINE "\0\0\0\x1c" MINUS_SIX;
    Random random = {7};
    for (int round = 0; round < 20000; round++) {
        char packet[sizeof whole - 1];
        memcpy(packet, whole, sizeof packet);
        for (int i = 0; i < 3; i++)
            packet[random_below(&random, sizeof packet)] = (char)random_bits(&random);
        osc_space_receive(space, packet, sizeof packet, &sender, NOW);
        assert_between(gain(), params[PARAM_GAIN].min, params[PARAM_GAIN].max);
    }
}

#define SPACE_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPACE_TEST(nested_bundles_are_obeyed_in_order),
        SPACE_TEST(a_bundle_that_is_cut_short_does_nothing),
        SPACE_TEST(a_query_may_leave_out_its_types),
        SPACE_TEST(time_tags_are_kept_before_and_after_2036),
        SPACE_TEST(a_wrong_clock_holds_nothing_up),
        SPACE_TEST(panic_or_an_overflow_drops_what_waits),
        SPACE_TEST(only_the_newest_subscribers_are_told_and_each_once),
        SPACE_TEST(damaged_packets_leave_every_value_in_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
