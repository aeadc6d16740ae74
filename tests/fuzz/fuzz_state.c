#include <stdint.h>
#include <stdlib.h>

#include "base/text.h"
#include "preset/favourites.h"
#include "runtime/choices.h"
#include "runtime/state_file.h"
#include "support/sound_limits.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A state with a NaN in it would differ from itself, and be saved for ever. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static State state;
    Error error;
    state_reset(&state);
    char *text = text_decode(data, size, "fuzz", &error);
    if (text && state_parse(text, "fuzz", &state, &error) && !state_equal(&state, &state))
        abort();
    sound_check_limits(&state.sound);
    /* The other files in which live play remembers something. */
    static Choices choices;
    static Favourites favourites;
    if (text) {
        choices_parse(text, "fuzz", &choices, &error);
        favourites_parse(text, "fuzz", &favourites, &error);
    }
    free(text);
    return 0;
}
