/* Allocation, and what happens when memory runs out.
 *
 * NEW never returns NULL, so constructors and loaders have nothing to check. When memory runs out,
 * it jumps back to the thread's memory_guard, which releases whatever the action has taken so far
 * and reports an error. The library, and live play once it has started, use NEW only under a
 * guard. With no guard, as in the offline commands, the program ends with a message.
 *
 * Release every block with free(). The linker's --wrap=free lets the guard see that. */
#pragma once

#include <stdlib.h>

#include "base/error.h"

/* Zeroed, paged in, and aligned for any vector instruction. */
void *memory_new(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
#define NEW(type, count) ((type *)memory_new(count, sizeof(type)))

/* Like realloc: the new part is not zeroed, and vector alignment is lost. */
void *memory_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));

char *memory_copy_text(const char *text) __attribute__((malloc, returns_nonnull));

/* Like NEW, but gives NULL when memory runs out: for code that needs one block and has no guard. */
void *memory_try_new(size_t count, size_t size) __attribute__((malloc, warn_unused_result));
#define TRY_NEW(type, count) ((type *)memory_try_new(count, sizeof(type)))

/* `subject` is the file or the thing that could not be made. */
#define fail_memory(error, subject) (error_set_memory(error, subject), false)
void error_set_memory(Error *error, const char *subject);

/* Runs an action and returns its result. If memory runs out, the action is abandoned where it
 * stands, and the guard fails with an error that names `subject`. So an action first builds what it
 * needs, holding no lock of its own, and changes older objects only after its last allocation.
 * What a finished action has made is its caller's, even within another guard. */
bool memory_guard(bool (*action)(void *context, Error *error), void *context, const char *subject,
                  Error *error);

/* For something from another library, such as a FILE, that stays open across an allocation:
 * `release` is called if the action is abandoned. Forget it before closing it. */
void memory_watch(void *resource, void (*release)(void *resource));
void memory_forget(const void *resource);

/* Abandons the action, for when another library has run out. `bytes` is 0 if it is not known. */
_Noreturn void memory_exhausted(double bytes);
