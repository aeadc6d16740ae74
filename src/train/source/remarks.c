#include "train/source/remarks.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/error.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/numbers.h"
#include "base/text.h"

void remarks_add(Remarks *remarks, const char *format, ...)
{
    if (remarks->count++ >= MOST_REMARKS)
        return;
    char line[sizeof(Error)], printable[sizeof line];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_copy_printable(printable, sizeof printable, line);
    remarks->lines[remarks->count - 1] = memory_copy_text(printable);
}

static void print(Remarks *remarks, void (*say)(const char *, ...))
{
    for (int i = 0; i < MIN(remarks->count, MOST_REMARKS); i++)
        say("%s", remarks->lines[i]);
    if (remarks->count > MOST_REMARKS)
        say("... and %d more like these", remarks->count - MOST_REMARKS);
    remarks_clear(remarks);
}

void remarks_print_notes(Remarks *remarks)
{
    print(remarks, log_note);
}

void remarks_print_warnings(Remarks *remarks)
{
    print(remarks, log_warning);
}

void remarks_clear(Remarks *remarks)
{
    for (int i = 0; i < MOST_REMARKS; i++)
        free(remarks->lines[i]);
    *remarks = (Remarks){0};
}
