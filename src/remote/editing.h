/* The commands that edit the user's presets, the parts and the choice of devices. */
#pragma once

#include "remote/command.h"

extern const RemoteCommand editing_commands[]; /* ends with one that has no name */
