/* A scale and a keyboard map, parted by '~'; without one, the text serves as each in turn. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "midi/scala.h"

static void try(const char *scl, const char *kbm)
{
    Tuning tuning;
    Error error;
    if (scala_parse((ScalaText){scl, "scl"}, (ScalaText){kbm, "kbm"}, &tuning, &error))
        for (int key = 0; key < MIDI_KEYS; key++)
            if (isinf(tuning.notes[key]))
                abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    char *text = text_decode(data, size, "fuzz", &error), *second = text ? strchr(text, '~') : NULL;
    if (second)
        *second++ = 0;
    try(text, second);
    try(NULL, text);
    free(text);
    return 0;
}
