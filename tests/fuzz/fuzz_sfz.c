/* An SFZ file. What follows a '~' is the text of every file that it includes. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/words.h"
#include "train/source/sfz_choice.h"

static const char *included;

static char *include(const char *beside, const char *written, char path[PATH_MAX], Error *error)
{
    snprintf(path, PATH_MAX, "%s", written);
    error_set(error, false, "%s: not beside %s", written, beside);
    return included ? memory_copy_text(included) : NULL;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Error error;
    char *text = text_decode(data, size, "fuzz", &error), *second = text ? strchr(text, '~') : NULL;
    if (second)
        *second++ = 0;
    included = second;
    Sfz sfz = {0};
    Remarks remarks = {0};
    if (text && sfz_parse(text, "fuzz", include, &sfz, &remarks, &error)) {
        SfzChoice choice = sfz_choose(&sfz);
        for (const SfzNote *note = choice.notes; note < choice.notes + choice.count; note++)
            if (note->key < NO_KEY || note->key > 127 || note->velocity < 1 ||
                note->velocity > 127 || !(fabsf(note->cents) <= 50) || !isfinite(note->gain) ||
                !(note->release >= 0))
                abort();
        free(choice.notes);
    }
    sfz_clear(&sfz);
    remarks_clear(&remarks);
    free(text);
    included = NULL;
    return 0;
}
