#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/utf8.h"

void error_set(Error *error, bool usage, const char *format, ...)
{
    if (!error)
        return;
    char text[sizeof error->text];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    text_copy_printable(error->text, sizeof error->text, text);
    error->usage = usage;
}

static const char *remedy(int number)
{
    switch (number) {
    case ENOENT:
    case ENOTDIR:
        return "check the name and that its folder exists";
    case EACCES:
    case EPERM:
    case EROFS:
        return "check its permissions or choose another place";
    case ENOMEM:
        return "close other programs and try again";
    case EISDIR:
        return "name a file";
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return "free some space or choose another disk";
    default:
        return "check the path and the disk";
    }
}

void error_set_system(Error *error, const char *path, const char *action, int number)
{
    error_set(error, false, "%s: cannot %s: %s; %s", path, action, strerror(number),
              remedy(number));
}
