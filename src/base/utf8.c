#include "base/utf8.h"

#include <stdbool.h>
#include <string.h>

size_t utf8_length(const char *text, size_t left)
{
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
    if (bytes[0] < 0xc2 || bytes[0] > 0xf4 || length > left)
        return 0;
    unsigned code = bytes[0] & (0x7fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }
    bool overlong = code < (length == 4 ? 0x10000u : length == 3 ? 0x800u : 0x80u);
    return overlong || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : length;
}

void text_copy_printable(char *to, size_t size, const char *from)
{
    size_t used = 0;
    for (size_t left = strlen(from); left;) {
        size_t length = utf8_length(from, left), step = length ? length : 1;
        if (used + step >= size)
            break;
        if (!length || (unsigned char)*from < ' ' || *from == '\x7f')
            to[used] = '?';
        else
            memmove(to + used, from, step);
        used += step, from += step, left -= step;
    }
    to[used] = 0;
}
