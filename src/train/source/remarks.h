/* Messages about what was left out, kept until it is time to print them. Only the first few are
 * kept, so that a library with a thousand missing samples does not flood the terminal. */
#pragma once

enum { MOST_REMARKS = 10 };

typedef struct {
    int count; /* of all that were added */
    char *lines[MOST_REMARKS];
} Remarks;

void remarks_add(Remarks *remarks, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Prints and clears them. They are warnings if the user has something to mend. */
void remarks_print_notes(Remarks *remarks);
void remarks_print_warnings(Remarks *remarks);
void remarks_clear(Remarks *remarks);

/* "s" unless there is one. */
static inline const char *plural(int count)
{
    return count == 1 ? "" : "s";
}
