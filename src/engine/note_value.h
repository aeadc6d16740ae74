/* The lengths that a parameter can lock to: fractions of a whole note, which is four beats, each
 * also dotted (d) and as a triplet (t). */
#pragma once

#define NOTE_VALUES_OF(name) name "d", name, name "t"
/* The choices of such a parameter. */
#define NOTE_VALUE_NAMES                                                        \
    "off", NOTE_VALUES_OF("8/1"), NOTE_VALUES_OF("4/1"), NOTE_VALUES_OF("2/1"), \
        NOTE_VALUES_OF("1/1"), NOTE_VALUES_OF("1/2"), NOTE_VALUES_OF("1/4"),    \
        NOTE_VALUES_OF("1/8"), NOTE_VALUES_OF("1/16"), NOTE_VALUES_OF("1/32")
enum { NOTE_VALUE_LAST = 27 };

/* The beats in the choice with this number; 0 for "off". */
static inline double note_value_beats(float choice)
{
    static const double longest[] = {48, 32, 64.0 / 3};
    int place = (int)choice - 1;
    return place < 0 ? 0 : longest[place % 3] / (1 << place / 3);
}
