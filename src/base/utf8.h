/* UTF-8 text that is safe to print. */
#pragma once

#include <stddef.h>

/* The bytes in the character that starts here, or 0 if no valid one does. */
size_t utf8_length(const char *text, size_t left);

/* Copies as much as fits, never ending inside a character. Control characters and bytes that
 * are not UTF-8 become '?'. */
void text_copy_printable(char *to, size_t size, const char *from);
