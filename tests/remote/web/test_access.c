#include "support/check.h"

#include "base/numbers.h"
#include "remote/web/access.h"

static const Access local = {.machine = "pi"};
static const Access networked = {.token = "0123456789abcdef0123456789abcdef", .machine = "pi"};

TEST(host_must_name_this_machine)
{
    static const struct {
        const char *host;
        bool on_loopback, on_network;
    } cases[] = {
        {"localhost:8440", true, true},
        {"LOCALHOST", true, true},
        {"127.0.0.1:9", true, true},
        {"[::1]:8440", true, true},
        {"[::1]", true, true},
        {"192.0.2.7:8440", false, true},
        {"[2001:db8::7]:8440", false, true},
        {"pi:8440", false, true},
        {"Pi.local:8440", false, true},
        {"", false, false},
        {":8440", false, false},
        {"[", false, false},
        {"[]", false, false},
        {"pie.local", false, false},
        {"pi.example", false, false},
        {"localhost.example:8440", false, false},
        {"127.0.0.1.example", false, false},
        {"localhost:8440@site.example", false, false},
    };
    for (int i = 0; i < COUNT(cases); i++) {
        const char *host = cases[i].host;
        check(access_allows_site(&local, host, NULL) == cases[i].on_loopback, "local %s", host);
        check(access_allows_site(&networked, host, NULL) == cases[i].on_network, "%s", host);
    }
}

TEST(origin_must_be_the_panel_itself)
{
    static const char *const others[] = {"null",
                                         "",
                                         "http://localhost",
                                         "http://localhost:844",
                                         "http://localhost:84400",
                                         "https://localhost:8440",
                                         "http://site.example:8440",
                                         "http://localhost:8440.example"};
    assert_true(access_allows_site(&local, "localhost:8440", "http://localhost:8440"));
    for (int i = 0; i < COUNT(others); i++)
        check(!access_allows_site(&local, "localhost:8440", others[i]), "%s", others[i]);
}

TEST(every_character_of_the_token_counts)
{
    assert_true(access_allows_token(&local, ""));
    assert_true(access_allows_token(&networked, networked.token));
    for (int i = 0; i <= TOKEN_LENGTH; i++) {
        char token[TOKEN_LENGTH + 2] = "";
        memcpy(token, networked.token, TOKEN_LENGTH);
        token[i] = 'x';
        assert_false(access_allows_token(&networked, token));
        token[i] = 0;
        assert_true(access_allows_token(&networked, token) == (i == TOKEN_LENGTH));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(host_must_name_this_machine),
        cmocka_unit_test(origin_must_be_the_panel_itself),
        cmocka_unit_test(every_character_of_the_token_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
