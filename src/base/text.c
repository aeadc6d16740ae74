#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"

static const char *guess_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (size >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (size >= 2 && (memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] && !bytes[1])))
        return "UTF-16LE";
    if (size >= 2 && (memcmp(bytes, "\xfe\xff", 2) == 0 || (!bytes[0] && bytes[1])))
        return "UTF-16BE";
    size_t letters = 0, strays = 0; /* beyond ASCII: in UTF-8, and not */
    for (size_t at = 0, length; at < size; at += MAX(length, 1)) {
        length = utf8_length(bytes + at, size - at);
        letters += length > 1;
        strays += !length;
    }
    return strays > letters ? "WINDOWS-1252" : "UTF-8";
}

/* A byte that is not UTF-8 was added by another editor, and is taken as Latin-1. Returns the
 * length. */
static size_t mend_utf8(const char *bytes, size_t size, char *text)
{
    char *to = text;
    for (size_t at = 0, length; at < size; at += MAX(length, 1)) {
        length = utf8_length(bytes + at, size - at);
        to = mempcpy(to, bytes + at, length);
        if (!length) {
            *to++ = (char)(0xc0 | (unsigned char)bytes[at] >> 6);
            *to++ = (char)(bytes[at] & 0xbf);
        }
    }
    return (size_t)(to - text);
}

static bool convert(const char *encoding, const char *bytes, size_t size, char *text, size_t room,
                    size_t *length)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((ptrdiff_t)converter == -1) {
        if (errno == ENOMEM)
            memory_exhausted(0);
        return false;
    }
    char *in = (char *)bytes, *out = text;
    bool whole = iconv(converter, &in, &size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *length = (size_t)(out - text);
    return whole;
}

char *text_decode(const void *bytes, size_t size, const char *name, Error *error)
{
    char *text = NEW(char, 3 * size + 1);
    size_t length = 0;
    const char *encoding = guess_encoding(bytes, size);
    bool converted = strcmp(encoding, "UTF-8") == 0;
    if (converted)
        length = mend_utf8(bytes, size, text);
    else
        converted = convert(encoding, bytes, size, text, 3 * size, &length);
    if (!converted && strcmp(encoding, "WINDOWS-1252") == 0) /* which leaves five bytes undefined */
        converted = convert("ISO-8859-1", bytes, size, text, 3 * size, &length);
    if (!converted || memchr(text, 0, length)) {
        free(text);
        error_set(error, false, "%s: this is not a text file; check that it is the one you meant",
                  name);
        return NULL;
    }
    text[length] = 0;
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (strncmp(from, "\xef\xbb\xbf", 3) == 0) /* byte-order marks, also of joined files */
            from += 2;
        else if (*from == '\r')
            *to++ = '\n', from += from[1] == '\n';
        else if (*from != '\x1a' || from[1]) /* DOS ends a file with Ctrl-Z */
            *to++ = *from;
    }
    *to = 0;
    return text;
}

char *text_read(const char *path, size_t limit, Error *error)
{
    size_t size;
    void *bytes = file_read(path, limit, &size, error);
    char *text = bytes ? text_decode(bytes, size, path, error) : NULL;
    free(bytes);
    return text;
}

char *text_trim(char *text)
{
    static const char no_break[] = "\xc2\xa0";
    while (isspace((unsigned char)*text) || strncmp(text, no_break, 2) == 0)
        text += isspace((unsigned char)*text) ? 1 : 2;
    size_t length = strlen(text);
    for (;;) {
        if (length >= 1 && isspace((unsigned char)text[length - 1]))
            length -= 1;
        else if (length >= 2 && memcmp(text + length - 2, no_break, 2) == 0)
            length -= 2;
        else
            break;
    }
    text[length] = 0;
    return text;
}

bool text_to_number(const char *text, double *number)
{
    char copy[96];
    size_t length = strlen(text);
    if (length >= sizeof copy)
        return false;
    char *digits = text_trim(memcpy(copy, text, length + 1));
    if (strncmp(digits, "\xe2\x88\x92", 3) == 0) { /* a typeset minus */
        digits += 2;
        *digits = '-';
    }
    char *comma = strchr(digits, ','), *end;
    if (comma)
        *comma = '.';
    double value = strtod(digits, &end);
    if (end == digits || *end || !isfinite(value) || strpbrk(digits, "xX"))
        return false;
    *number = value;
    return true;
}

static int fold(char letter)
{
    return letter == '-' || letter == ' ' ? '_' : tolower((unsigned char)letter);
}

bool text_same_name(const char *a, const char *b)
{
    while (*a && fold(*a) == fold(*b))
        a++, b++;
    return !*a && !*b;
}

/* Levenshtein distance over the first 63 bytes. */
static int edit_distance(const char *a, const char *b)
{
    int row[64] = {0}, width = (int)strnlen(b, 63);
    for (int j = 0; j <= width; j++)
        row[j] = j;
    for (int i = 0; i < 63 && a[i]; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= width; j++) {
            int replace = diagonal + (fold(a[i]) != fold(b[j - 1]));
            int skip = 1 + MIN(row[j], row[j - 1]);
            diagonal = row[j];
            row[j] = MIN(replace, skip);
        }
    }
    return row[width];
}

void text_offer(Nearest *nearest, const char *candidate)
{
    int distance = edit_distance(nearest->typed, candidate);
    if (!nearest->best || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}
