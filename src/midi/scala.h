/* Scala scales (.scl) and keyboard maps (.kbm). */
#pragma once

#include "base/error.h"
#include "midi/tuning.h"

enum { SCALA_MAX_NOTES = 4096, SCALA_MAX_SIZE = 1 << 20 };

/* Decoded text, with its file's name for errors. NULL text stands for no file. */
typedef struct {
    const char *text, *path;
} ScalaText;

/* Either path may be NULL. Without a scale there are twelve equal steps; without a map the scale
 * runs up the keys from middle C, which keeps its pitch. A failure leaves `tuning` as it was. */
bool scala_load(const char *scl, const char *kbm, Tuning *tuning, Error *error);
bool scala_parse(ScalaText scl, ScalaText kbm, Tuning *tuning, Error *error);
