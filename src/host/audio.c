#include "host/audio.h"

#include <alsa/asoundlib.h>
#include <jack/jack.h>

/* Exported, but declared only in a header that PortAudio does not install. */
void PaUtil_SetDebugPrintFunction(void (*print)(const char *text)) __attribute__((weak));

static void ignore(const char *text)
{
    (void)text;
}

static void ignore_alsa(const char *file, int line, const char *function, int number,
                        const char *format, ...)
{
    (void)file, (void)line, (void)function, (void)number, (void)format;
}

void audio_hush_libraries(void)
{
    snd_lib_error_set_handler(ignore_alsa);
    jack_set_error_function(ignore);
    jack_set_info_function(ignore);
    if (PaUtil_SetDebugPrintFunction)
        PaUtil_SetDebugPrintFunction(ignore);
}
