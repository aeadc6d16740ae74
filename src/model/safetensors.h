/* The safetensors container: a JSON header, then raw little-endian tensors. Tensors are read
 * one at a time, straight into their place. CRC-32 checksums ride in the metadata. */
#pragma once

#include <jansson.h>
#include <stddef.h>
#include <stdio.h>

#include "base/error.h"

enum { SAFETENSORS_MAX_HEADER = 1 << 20, SAFETENSORS_MAX_SIZE = 1 << 30 };

/* A matrix or, with `rows` of 0, a vector. */
typedef struct {
    char name[48];
    int rows, columns;
    bool half; /* float16 rather than float32 */
    void *values;
    int stride; /* values from one row to the next in memory */
} Tensor;

typedef struct {
    const char *path; /* borrowed */
    FILE *file;
    json_t *header;
    json_t *metadata; /* within the header; NULL if there is none */
    long data_start;
    bool checksummed;
} Safetensors;

/* Reads the header and checks that the tensors fill the file. Close it even after a failure. */
bool safetensors_open(Safetensors *source, const char *path, Error *error);
/* The same for a file's bytes, which are borrowed. */
bool safetensors_open_bytes(Safetensors *source, const char *path, const void *bytes, size_t size,
                            Error *error);
void safetensors_close(Safetensors *source);

/* Checks the metadata against its checksum, if the file has any. */
bool safetensors_verify(const Safetensors *source, Error *error);

/* NULL if absent. */
const char *safetensors_text(const Safetensors *source, const char *key);
bool safetensors_has(const Safetensors *source, const char *name);

/* Fills in the shape and type of the tensor called tensor->name. */
bool safetensors_describe(const Safetensors *source, Tensor *tensor, Error *error);
/* Reads a described tensor into tensor->values. Refuses values that are damaged or not finite. */
bool safetensors_read(const Safetensors *source, const Tensor *tensor, Error *error);

/* Replaces a file. `metadata` is an object of strings, and gains the checksums. Refuses values
 * that are not finite. */
bool safetensors_write(const char *path, json_t *metadata, const Tensor *tensors, int count,
                       Error *error);
