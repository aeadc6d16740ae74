#include "drivers/audio/audio.h"

#include <alsa/asoundlib.h>
#include <jack/jack.h>
#include <stdio.h>
#include <unistd.h>

static void ignore(const char *text)
{
    (void)text;
}

static void ignore_alsa(const char *file, int line, const char *function, int number,
                        const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)number, (void)format;
}

/* PortAudio prints each check that fails, at every probe of a busy card, and has no hook to stop
 * it. */
static ssize_t write_unless_portaudio(void *cookie, const char *text, size_t size)
{
    static const char mark[] = "Expression '";
    (void)cookie;
    if (size >= strlen(mark) && memcmp(text, mark, strlen(mark)) == 0)
        return (ssize_t)size;
    ssize_t written = write(STDERR_FILENO, text, size);
    return written < 0 ? 0 : written;
}

void audio_silence_library_logs(void)
{
    snd_lib_error_set_handler(ignore_alsa);
    jack_set_error_function(ignore);
    jack_set_info_function(ignore);
    FILE *filter = fopencookie(NULL, "w", (cookie_io_functions_t){.write = write_unless_portaudio});
    if (filter && setvbuf(filter, NULL, _IONBF, 0) == 0)
        stderr = filter;
}
