#include "library/host.h"

#include <locale.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/program.h"
#include "base/utf8.h"

typedef struct {
    const Host *host;
    locale_t callers_locale;
} Call;

/* The call that this thread is in. */
static _Thread_local const Call *current;

bool host_run(const Host *host, bool (*action)(void *context, Error *error), void *context,
              const char *subject)
{
    Error error;
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    bool done = plain || fail_memory(&error, subject);
    if (done) {
        Call call = {host, uselocale(plain)};
        current = &call;
        done = memory_guard(action, context, subject, &error);
        current = NULL;
        uselocale(call.callers_locale);
        freelocale(plain);
    }
    if (!done && host->log)
        host->log(host->log_context, OCTONE_ERROR, error.text);
    return done;
}

__attribute__((format(printf, 2, 0))) static void log_line(OctoneLogLevel level, const char *format,
                                                           va_list arguments)
{
    if (!current || !current->host->log)
        return;
    char raw[sizeof(Error)], line[sizeof(Error)];
    vsnprintf(raw, sizeof raw, format, arguments);
    text_copy_printable(line, sizeof line, raw);
    locale_t plain = uselocale(current->callers_locale);
    current->host->log(current->host->log_context, level, line);
    uselocale(plain);
}

void log_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_line(OCTONE_NOTE, format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_line(OCTONE_WARNING, format, arguments);
    va_end(arguments);
}

static bool path_in(const char *folder, const char *setting, const char *file, char path[PATH_MAX],
                    Error *error)
{
    return (*folder && snprintf(path, PATH_MAX, "%s/%s", folder, file) < PATH_MAX) ||
           fail(error, "%s: there is no folder to find it in; set OctoneSettings.%s", file,
                setting);
}

bool paths_user(UserFolder folder, const char *file, char path[PATH_MAX], Error *error)
{
    const Host *host = current->host;
    return path_in(folder == USER_DATA ? host->user_data_folder : host->user_folder, "user_folder",
                   file, path, error);
}

bool paths_shipped(const char *file, char path[PATH_MAX], Error *error)
{
    return path_in(current->host->data_folder, "data_folder", file, path, error);
}

/* Only a bug leads here: the library allocates nowhere but in host_run. */
_Noreturn void program_out_of_memory(double bytes)
{
    (void)bytes;
    abort();
}
