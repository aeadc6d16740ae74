#include "base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/utf8.h"

enum { LINE_SIZE = 1024, BAR_WIDTH = 20 };

static atomic_bool is_quiet, status_shown;
static const char *_Atomic heading;

void log_set_quiet(bool quiet)
{
    is_quiet = quiet;
}

bool log_is_quiet(void)
{
    return is_quiet;
}

static FILE *_Atomic chosen_stream;

void log_set_stream(FILE *stream)
{
    chosen_stream = stream;
}

static FILE *output(void)
{
    return chosen_stream ? chosen_stream : stderr;
}

void log_status_clear(void)
{
    if (atomic_exchange(&status_shown, false))
        fputs("\r\033[K", output());
}

__attribute__((format(printf, 2, 0))) static void format_line(char line[LINE_SIZE],
                                                              const char *format, va_list arguments)
{
    char raw[LINE_SIZE];
    vsnprintf(raw, sizeof raw, format, arguments);
    text_copy_printable(line, LINE_SIZE, raw);
}

#define FORMAT_LINE(line, format)             \
    do {                                      \
        va_list arguments;                    \
        va_start(arguments, format);          \
        format_line(line, format, arguments); \
        va_end(arguments);                    \
    } while (0)

void log_set_heading(const char *text)
{
    heading = text;
}

static void start_line(void)
{
    const char *text = atomic_exchange(&heading, NULL);
    log_status_clear();
    if (text && !is_quiet)
        fprintf(output(), "%s\n", text);
}

void log_note(const char *format, ...)
{
    if (is_quiet)
        return;
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    start_line();
    fprintf(output(), "%s\n", line);
}

void log_warning(const char *format, ...)
{
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    start_line();
    fprintf(output(), "octone: %s\n", line);
}

void log_status(const char *format, ...)
{
    if (is_quiet || !isatty(STDERR_FILENO))
        return;
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    if (heading)
        start_line();
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    fprintf(output(), "\r%.*s\033[K", window.ws_col ? window.ws_col - 1 : 79, line);
    status_shown = true;
}

Progress progress_start(const char *label)
{
    double now = clock_now();
    return (Progress){label, now, now};
}

void progress_update(Progress *progress, double done, const char *detail)
{
    if (done >= 1) {
        log_status_clear();
        return;
    }
    bool terminal = isatty(STDERR_FILENO);
    double now = clock_now();
    if (done <= 0 || now - progress->shown < (terminal ? 0.1 : 10))
        return;
    progress->shown = now;

    char bar[BAR_WIDTH + 1] = "", line[LINE_SIZE];
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < done * BAR_WIDTH ? '#' : '-';
    long left = (long)((now - progress->started) * (1 - done) / done + 0.5);
    snprintf(line, sizeof line, "%s [%s] %2d%%  %ld:%02ld left  %s", progress->label, bar,
             (int)(100 * done), left / 60, left % 60, detail ? detail : "");
    (terminal ? log_status : log_note)("%s", line);
}
