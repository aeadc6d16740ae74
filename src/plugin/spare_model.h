/* The model `default`, built in, so that a plug-in that has lost its files still plays. */
#pragma once

#include <stdint.h>

extern const char spare_model[] __attribute__((visibility("hidden")));
extern const uint32_t spare_model_size __attribute__((visibility("hidden")));
