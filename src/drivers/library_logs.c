#include "drivers/library_logs.h"

#include <alsa/asoundlib.h>
#include <jack/jack.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/numbers.h"

/* Libraries may print this many lines at once, and earn another in each such time. */
#define MOST_LINES 20.0
#define SECONDS_PER_LINE 60.0

#define STUCK_PAUSE_SECONDS 0.001

enum {
    LINE_SIZE = 256,     /* the rest of a longer line is dropped */
    STUCK_REPEATS = 100, /* of one line from PortAudio, after which it is in an endless loop */
};

/* The C library's lock on the stream guards it. */
typedef struct {
    char line[LINE_SIZE], last[LINE_SIZE];
    size_t size;
    int repeats;
    bool is_unlimited;            /* the user has asked for PipeWire's log */
    double allowance, counted_at; /* in lines */
} LineFilter;

static void ignore(const char *text)
{
    (void)text;
}

static void ignore_alsa(const char *file, int line, const char *function, int number,
                        const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)number, (void)format;
}

/* If a device fails with part of a block left over, as when its sound server ends, PortAudio 19.6
 * prints one line for ever, on a real-time thread that it has shielded from being cancelled. This
 * is the only code of ours that the loop reaches. So it rests here, where Pa_AbortStream can end
 * the thread. The C library then unlocks the stream. */
static void offer_cancellation(void)
{
    int shield;
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, &shield);
    clock_sleep(STUCK_PAUSE_SECONDS);
    pthread_setcancelstate(shield, &shield);
}

/* PortAudio prints each check that fails, at every probe of a busy card, and has no hook to stop
 * it. */
static void drop_portaudio_line(LineFilter *filter)
{
    bool is_repeat = strcmp(filter->line, filter->last) == 0;
    filter->repeats = is_repeat ? MIN(filter->repeats + 1, STUCK_REPEATS) : 0;
    memcpy(filter->last, filter->line, LINE_SIZE);
    if (filter->repeats == STUCK_REPEATS)
        offer_cancellation();
}

static void print_if_allowed(LineFilter *filter)
{
    double now = clock_now();
    filter->allowance =
        MIN(filter->allowance + (now - filter->counted_at) / SECONDS_PER_LINE, MOST_LINES);
    filter->counted_at = now;
    if (filter->allowance >= 1 || filter->is_unlimited) {
        filter->allowance--;
        log_warning("from a library: %s", filter->line);
    }
}

static void end_line(LineFilter *filter)
{
    static const char mark[] = "Expression '";
    filter->line[filter->size] = 0;
    filter->size = 0;
    if (strncmp(filter->line, mark, strlen(mark)) == 0)
        drop_portaudio_line(filter);
    else if (*filter->line)
        print_if_allowed(filter);
}

/* A line may come in pieces, since PipeWire changes the buffering of stderr. */
static ssize_t write_filtered(void *cookie, const char *text, size_t size)
{
    LineFilter *filter = cookie;
    for (size_t i = 0; i < size; i++) {
        if (text[i] == '\n')
            end_line(filter);
        else if (filter->size < LINE_SIZE - 1)
            filter->line[filter->size++] = text[i];
    }
    return (ssize_t)size;
}

void library_logs_restrain(void)
{
    static LineFilter filter = {.allowance = MOST_LINES};
    filter.is_unlimited = getenv("PIPEWIRE_DEBUG") != NULL;
    snd_lib_error_set_handler(ignore_alsa);
    jack_set_error_function(ignore);
    jack_set_info_function(ignore);
    FILE *stream = fopencookie(&filter, "w", (cookie_io_functions_t){.write = write_filtered});
    if (stream && setvbuf(stream, NULL, _IONBF, 0) == 0) {
        log_set_stream(stderr);
        stderr = stream;
    }
}
