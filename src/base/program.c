#include "base/program.h"

#include <stdio.h>
#include <stdlib.h>

_Noreturn void program_out_of_memory(double bytes)
{
    char amount[48] = "";
    if (bytes > 0)
        snprintf(amount, sizeof amount, " for %.0f MB", bytes / 1e6);
    fprintf(stderr, "octone: out of memory%s; close other programs or use less input\n", amount);
    exit(1);
}
