#include "base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/numbers.h"
#include "base/utf8.h"

enum { LINE_SIZE = 1024, WIDEST_BAR = 20, NARROWEST_BAR = 4, USUAL_COLUMNS = 80 };

static atomic_bool is_quiet, is_json, status_shown;
static const char *_Atomic heading, *_Atomic hidden_folder;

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

void log_set_json(bool json)
{
    is_json = json;
}

void log_event(json_t *event)
{
    char *line = is_json && event ? json_dumps(event, JSON_COMPACT | JSON_REAL_PRECISION(4)) : NULL;
    if (line)
        fprintf(output(), "%s\n", line);
    free(line);
    json_decref(event);
}

json_t *log_json_text(const char *text)
{
    char printable[LINE_SIZE];
    text_copy_printable(printable, sizeof printable, text);
    json_t *string = json_string(printable);
    return string ? string : json_string("?");
}

void log_hide_folder(const char *folder)
{
    hidden_folder = folder;
}

static void cut_hidden_folder(char *line)
{
    const char *folder = hidden_folder;
    for (char *at = line; folder && (at = strstr(at, folder));) {
        const char *rest = at + strlen(folder);
        rest += strspn(rest, "/");
        rest += strspn(rest, "0123456789");
        rest += strspn(rest, "/");
        memmove(at, rest, strlen(rest) + 1);
    }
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
    cut_hidden_folder(raw);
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

static void print_line(const char *event, const char *prefix, const char *line)
{
    if (is_json)
        log_event(json_pack("{ss so}", "event", event, "text", log_json_text(line)));
    else
        fprintf(output(), "%s%s\n", prefix, line);
}

static void start_line(void)
{
    const char *text = atomic_exchange(&heading, NULL);
    log_status_clear();
    if (text && !is_quiet)
        print_line("note", "", text);
}

void log_note(const char *format, ...)
{
    if (is_quiet)
        return;
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    start_line();
    print_line("note", "", line);
}

void log_warning(const char *format, ...)
{
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    start_line();
    print_line("warning", "octone: ", line);
}

/* A terminal's last column is left free, since writing there may begin another line. */
static int line_width(void)
{
    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    return (window.ws_col ? window.ws_col : USUAL_COLUMNS) - 1;
}

void log_status(const char *format, ...)
{
    if (is_quiet || is_json || !isatty(STDERR_FILENO))
        return;
    char line[LINE_SIZE];
    FORMAT_LINE(line, format);
    if (heading)
        start_line();
    fprintf(output(), "\r%.*s\033[K", line_width(), line);
    status_shown = true;
}

Progress progress_start(const char *label)
{
    double now = clock_now();
    return (Progress){label, now, now, WIDEST_BAR};
}

void progress_update(Progress *progress, double done, const char *detail)
{
    if (done >= 1) {
        log_status_clear();
        return;
    }
    bool terminal = isatty(STDERR_FILENO);
    double now = clock_now();
    if (done <= 0 || now - progress->shown < (terminal || is_json ? 0.1 : 10))
        return;
    progress->shown = now;
    long left = (long)((now - progress->started) * (1 - done) / done + 0.5);
    detail = detail ? detail : "";
    if (is_json) {
        start_line();
        log_event(json_pack("{ss ss sf sI ss}", "event", "progress", "stage", progress->label,
                            "done", done, "seconds_left", (json_int_t)left, "detail", detail));
        return;
    }

    char words[LINE_SIZE], bar[sizeof " []" + WIDEST_BAR] = "";
    int length = snprintf(words, sizeof words, " %2d%%  %ld:%02ld left  %s", (int)(100 * done),
                          left / 60, left % 60, detail);
    int room = line_width() - length - (int)strlen(progress->label) - (int)strlen(" []");
    int width = progress->bar_width = MIN(progress->bar_width, room);
    if (width >= NARROWEST_BAR) {
        snprintf(bar, sizeof bar, " [%*s]", width, "");
        for (int i = 0; i < width; i++)
            bar[2 + i] = i < done * width ? '#' : '-';
    }
    (terminal ? log_status : log_note)("%s%s%s", progress->label, bar, words);
}
