/* What a caller on the network may ask of the instrument: the commands behind the panel and OSC.
 * Presets and models go by name, never by path. One thread uses a Remote. */
#pragma once

#include "remote/command.h"

enum { REMOTE_MESSAGES_A_SECOND = 20000 };

/* NULL if there is none. */
const RemoteCommand *remote_find(const char *name);
/* Checks REMOTE_MAX_ARGUMENTS arguments, and runs it. */
bool remote_run(Remote *remote, const RemoteCommand *command, const Argument *arguments,
                Error *error);

/* A number is held within the parameter's range; text is read as --set reads it. */
bool remote_value(ParamId id, Argument argument, float *value, Error *error);

/* Counts one of something that a caller may ask for so many times a second. */
void remote_charge(Remote *remote, int a_second);
/* Whether the caller is more than two seconds ahead of its allowance, and must not be read yet. */
bool remote_must_wait(const Remote *remote);
