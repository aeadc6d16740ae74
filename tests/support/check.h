/* cmocka, with what it needs before it, and assertions on numbers. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#undef fail /* base/error.h has its own */
#undef fail_msg

/* Unlike cmocka's own assertions, the static analyser knows that this one ends the test. */
#define check(condition, ...)          \
    do {                               \
        if (!(condition)) {            \
            print_error(__VA_ARGS__);  \
            print_error("\n");         \
            _fail(__FILE__, __LINE__); \
            abort();                   \
        }                              \
    } while (0)

#define assert_between(value, low, high)                                                      \
    do {                                                                                      \
        double found_ = (value), low_ = (low), high_ = (high);                                \
        check(found_ >= low_ && found_ <= high_, "%s is %.9g, not from %.9g to %.9g", #value, \
              found_, low_, high_);                                                           \
    } while (0)

#define assert_near(value, expected, tolerance)                    \
    do {                                                           \
        double centre_ = (expected), reach_ = (tolerance);         \
        assert_between(value, centre_ - reach_, centre_ + reach_); \
    } while (0)

#define assert_contains(text, part) check(strstr(text, part), "'%s' lacks '%s'", text, part)

#define TEST(name) static void name(void **state __attribute__((unused)))
