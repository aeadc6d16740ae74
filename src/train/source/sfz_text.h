/* The SFZ preprocessor: takes out comments, and obeys #include and #define. */
#pragma once

#include <limits.h>

#include "base/error.h"
#include "train/source/remarks.h"

enum {
    SFZ_MAX_BYTES = 32 << 20, /* of all the files read, and again of the expanded text */
    SFZ_MAX_INCLUDE_DEPTH = 16,
    SFZ_MAX_INCLUDES = 10000,
    SFZ_MAX_DEFINES = 10000,
    SFZ_MAX_DEFINE_BYTES = 1024,
};

/* Gives the decoded text of the file that `written` names beside the file `beside`, and its path.
 * The caller frees the text. */
typedef char *SfzIncluder(const char *beside, const char *written, char path[PATH_MAX],
                          Error *error);

/* Reads only ordinary files, and finds them whatever their letter case. */
SfzIncluder sfz_include_file;

/* Returns the text with nothing but headers and opcodes left, for the caller to free. An include
 * that cannot be read adds a remark; passing a limit is an error. */
char *sfz_expand(const char *text, const char *path, SfzIncluder *includer, Remarks *remarks,
                 Error *error);
