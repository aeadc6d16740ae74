#include "model/safetensors.h"

#include <errno.h>
#include <stdint.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/numbers.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "tensors are copied as they are");

#define METADATA "__metadata__"
#define CHECKSUM_PREFIX "crc32:"
#define METADATA_CHECKSUM CHECKSUM_PREFIX METADATA

#define fail_damaged(source, error, what, ...)                                                \
    fail(error, "%s: the model is damaged (" what "); copy or make it again", (source)->path, \
         __VA_ARGS__)

typedef struct {
    char key[64], digits[9];
} Checksum;

static Checksum checksum_entry(const char *name, uLong crc)
{
    Checksum entry;
    snprintf(entry.key, sizeof entry.key, CHECKSUM_PREFIX "%s", name);
    snprintf(entry.digits, sizeof entry.digits, "%08lx", crc);
    return entry;
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/* Sorted, so that the sum outlives a program that rewrites the header in its own order. */
static uLong metadata_crc(json_t *metadata)
{
    const char **keys = NEW(const char *, json_object_size(metadata));
    size_t count = 0;
    for (void *at = json_object_iter(metadata); at; at = json_object_iter_next(metadata, at))
        if (strcmp(json_object_iter_key(at), METADATA_CHECKSUM) != 0)
            keys[count++] = json_object_iter_key(at);
    qsort(keys, count, sizeof *keys, compare_keys);
    uLong crc = 0;
    for (size_t i = 0; i < count; i++) {
        const char *value = json_string_value(json_object_get(metadata, keys[i]));
        crc = crc32_z(crc, (const Bytef *)keys[i], strlen(keys[i]) + 1);
        crc = crc32_z(crc, (const Bytef *)value, strlen(value) + 1);
    }
    free(keys);
    return crc;
}

static size_t value_size(const Tensor *tensor)
{
    return tensor->half ? 2 : 4;
}

static size_t row_size(const Tensor *tensor)
{
    return (size_t)tensor->columns * value_size(tensor);
}

static int row_count(const Tensor *tensor)
{
    return MAX(tensor->rows, 1);
}

static void *row_at(const Tensor *tensor, int row)
{
    return (char *)tensor->values + (size_t)row * (size_t)tensor->stride * value_size(tensor);
}

/* An exponent of all ones carries into the sign bit when one is added to it. Taking eight bytes
 * at a time makes this as quick as the reading. */
static bool row_is_finite(const Tensor *tensor, const char *row)
{
    uint64_t exponents = tensor->half ? 0x7c007c007c007c00u : 0x7f8000007f800000u;
    uint64_t ones = exponents & ~(exponents << 1), signs = exponents << 1 & ~exponents;
    uint64_t carries = 0, word;
    size_t size = row_size(tensor), at = 0;
    for (; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, row + at, sizeof word);
        carries |= (word & exponents) + ones;
    }
    word = 0;
    memcpy(&word, row + at, size - at);
    return !((carries | ((word & exponents) + ones)) & signs);
}

/* Returns whether every value is finite. */
static bool scan(const Tensor *tensor, uLong *crc)
{
    bool finite = true;
    *crc = 0;
    for (int row = 0; row < row_count(tensor); row++) {
        *crc = crc32_z(*crc, row_at(tensor, row), row_size(tensor));
        finite &= row_is_finite(tensor, row_at(tensor, row));
    }
    return finite;
}

static bool fail_cut_short(const Safetensors *source, Error *error)
{
    if (ferror(source->file))
        return fail_system(error, source->path, "read", errno);
    return fail(error, "%s: the model is cut short; copy or download it again", source->path);
}

static void release_header(void *header)
{
    memory_forget(header);
    json_decref(header);
}

static bool read_header(Safetensors *source, Error *error)
{
    struct {
        uint64_t size;
        char first;
    } start;
    if (fread(&start, 9, 1, source->file) != 1)
        return fail_cut_short(source, error);
    if (start.first != '{' || start.size > SAFETENSORS_MAX_HEADER || start.size < 2)
        return fail(error,
                    "%s: not an Octone model; make one with 'octone train' from sounds, or with "
                    "'octone convert' from other weights",
                    source->path);
    size_t size = (size_t)start.size;
    char *text = NEW(char, size);
    text[0] = start.first;
    bool whole = fread(text + 1, size - 1, 1, source->file) == 1;
    errno = 0;
    source->header = json_loadb(text, size, JSON_REJECT_DUPLICATES, NULL);
    if (source->header)
        memory_watch(source->header, release_header);
    else if (errno == ENOMEM)
        memory_exhausted(0);
    source->data_start = (long)(sizeof start.size + size);
    free(text);
    if (!whole)
        return fail_cut_short(source, error);
    return source->header || fail_damaged(source, error, "its header is not %s", "JSON");
}

static bool check_metadata(Safetensors *source, Error *error)
{
    source->metadata = json_object_get(source->header, METADATA);
    for (void *at = json_object_iter(source->metadata); at;
         at = json_object_iter_next(source->metadata, at)) {
        const char *key = json_object_iter_key(at);
        if (!json_is_string(json_object_iter_value(at)))
            return fail_damaged(source, error, "metadata '%.40s' is not a string", key);
        source->checksummed |= strncmp(key, CHECKSUM_PREFIX, strlen(CHECKSUM_PREFIX)) == 0;
    }
    return true;
}

typedef struct {
    json_int_t begin, end;
} Span;

static bool span_of(json_t *entry, Span *span)
{
    return json_unpack(entry, "{s:[II!]}", "data_offsets", &span->begin, &span->end) == 0 &&
           span->begin >= 0 && span->begin <= span->end && span->end <= SAFETENSORS_MAX_SIZE;
}

/* Sizes that add up to the file's also bound the memory that a header can ask for. */
static bool check_extent(const Safetensors *source, json_int_t data_size, Error *error)
{
    json_int_t total = 0, end = 0;
    for (void *at = json_object_iter(source->header); at;
         at = json_object_iter_next(source->header, at)) {
        const char *name = json_object_iter_key(at);
        Span span;
        if (strcmp(name, METADATA) == 0)
            continue;
        if (!span_of(json_object_iter_value(at), &span))
            return fail_damaged(source, error, "'%.60s' has no valid data_offsets", name);
        total += span.end - span.begin;
        end = MAX(end, span.end);
    }
    if (end > data_size)
        return fail_cut_short(source, error);
    if (total != data_size)
        return fail_damaged(source, error, "its tensors take %lld bytes of %lld", (long long)total,
                            (long long)data_size);
    return true;
}

bool safetensors_open(Safetensors *source, const char *path, Error *error)
{
    *source = (Safetensors){.path = path};
    struct stat status;
    if (stat(path, &status) != 0)
        return fail_system(error, path, "open", errno);
    if (!S_ISREG(status.st_mode))
        return fail(error, "%s: not a regular file; name a .safetensors model", path);
    if (status.st_size > SAFETENSORS_MAX_SIZE)
        return fail(error, "%s: larger than the limit of %d MiB for a model; use a smaller network",
                    path, SAFETENSORS_MAX_SIZE >> 20);
    source->file = file_open(path, error);
    return source->file && read_header(source, error) && check_metadata(source, error) &&
           check_extent(source, status.st_size - source->data_start, error);
}

bool safetensors_open_bytes(Safetensors *source, const char *path, const void *bytes, size_t size,
                            Error *error)
{
    *source = (Safetensors){.path = path, .file = file_open_bytes(bytes, size)};
    return read_header(source, error) && check_metadata(source, error) &&
           check_extent(source, (json_int_t)size - source->data_start, error);
}

void safetensors_close(Safetensors *source)
{
    file_close(source->file);
    release_header(source->header);
}

const char *safetensors_text(const Safetensors *source, const char *key)
{
    return json_string_value(json_object_get(source->metadata, key));
}

bool safetensors_has(const Safetensors *source, const char *name)
{
    char key[sizeof(Checksum)];
    snprintf(key, sizeof key, CHECKSUM_PREFIX "%s", name);
    /* A checksum without its tensor means damage, which describing it will report. */
    return json_object_get(source->header, name) || safetensors_text(source, key);
}

static bool check_crc(const Safetensors *source, const char *name, uLong crc, Error *error)
{
    Checksum found = checksum_entry(name, crc);
    const char *stated = safetensors_text(source, found.key);
    if (source->checksummed && (!stated || strcasecmp(stated, found.digits) != 0))
        return fail_damaged(source, error, "%s fails its checksum", name);
    return true;
}

bool safetensors_verify(const Safetensors *source, Error *error)
{
    return check_crc(source, METADATA, metadata_crc(source->metadata), error);
}

bool safetensors_describe(const Safetensors *source, Tensor *tensor, Error *error)
{
    json_t *entry = json_object_get(source->header, tensor->name), *shape;
    const char *type;
    Span span;
    if (json_unpack(entry, "{s:s,s:o}", "dtype", &type, "shape", &shape) != 0 ||
        !span_of(entry, &span))
        return fail_damaged(source, error, "it lacks the tensor %s", tensor->name);
    tensor->half = strcmp(type, "F16") == 0;
    if (!tensor->half && strcmp(type, "F32") != 0)
        return fail(error, "%s: %s is of type %.20s; store it as F32 or F16", source->path,
                    tensor->name, type);

    size_t rank = json_array_size(shape);
    json_int_t rows = rank == 2 ? json_integer_value(json_array_get(shape, 0)) : 1;
    json_int_t columns = json_integer_value(json_array_get(shape, rank - 1));
    if (rank > 2 || MIN(rows, columns) < 1 || MAX(rows, columns) > SAFETENSORS_MAX_SIZE ||
        rows * columns * (json_int_t)value_size(tensor) != span.end - span.begin)
        return fail_damaged(source, error, "the shape of %s does not fit its data", tensor->name);
    tensor->rows = rank == 2 ? (int)rows : 0;
    tensor->stride = tensor->columns = (int)columns;
    return true;
}

bool safetensors_read(const Safetensors *source, const Tensor *tensor, Error *error)
{
    Span span = {0};
    span_of(json_object_get(source->header, tensor->name), &span);
    if (fseek(source->file, source->data_start + (long)span.begin, SEEK_SET) != 0)
        return fail_system(error, source->path, "read", errno);
    for (int row = 0; row < row_count(tensor); row++)
        if (fread(row_at(tensor, row), row_size(tensor), 1, source->file) != 1)
            return fail_cut_short(source, error);
    uLong crc;
    bool finite = scan(tensor, &crc);
    if (!check_crc(source, tensor->name, crc, error))
        return false;
    return finite || fail(error, "%s: %s holds NaN or infinity; train or export the model again",
                          source->path, tensor->name);
}

static void add_checksum(json_t *metadata, const char *name, uLong crc)
{
    Checksum entry = checksum_entry(name, crc);
    json_object_set_new(metadata, entry.key, json_string(entry.digits));
}

static bool describe_all(json_t *header, const char *path, const Tensor *tensors, int count,
                         Error *error)
{
    json_t *metadata = json_object_get(header, METADATA);
    json_int_t end = 0;
    for (const Tensor *tensor = tensors; tensor < tensors + count; tensor++) {
        uLong crc;
        if (!scan(tensor, &crc))
            return fail(error, "%s: not saved, because %s holds NaN or infinity; train it again",
                        path, tensor->name);
        add_checksum(metadata, tensor->name, crc);
        json_int_t begin = end;
        end += (json_int_t)row_count(tensor) * (json_int_t)row_size(tensor);
        json_t *shape = tensor->rows ? json_pack("[ii]", tensor->rows, tensor->columns)
                                     : json_pack("[i]", tensor->columns);
        json_object_set_new(header, tensor->name,
                            json_pack("{s:s,s:o,s:[II]}", "dtype", tensor->half ? "F16" : "F32",
                                      "shape", shape, "data_offsets", begin, end));
    }
    add_checksum(metadata, METADATA, metadata_crc(metadata));
    return end <= SAFETENSORS_MAX_SIZE - SAFETENSORS_MAX_HEADER ||
           fail(error, "%s: not saved, because it would pass %d MiB; use a smaller network", path,
                SAFETENSORS_MAX_SIZE >> 20);
}

/* Spaces pad the header so that the data is aligned for programs that map it. */
static bool write_header(Draft *draft, const json_t *header, Error *error)
{
    size_t used = json_dumpb(header, NULL, 0, JSON_COMPACT);
    uint64_t size = (uint64_t)round_up((int)used, 8);
    char *text = memset(NEW(char, size), ' ', size);
    json_dumpb(header, text, used, JSON_COMPACT);
    bool written =
        draft_write(draft, &size, sizeof size, error) && draft_write(draft, text, size, error);
    free(text);
    return written;
}

static bool write_tensor(Draft *draft, const Tensor *tensor, Error *error)
{
    size_t size = row_size(tensor), rows = (size_t)row_count(tensor);
    char *packed = memory_new(rows, size);
    for (size_t row = 0; row < rows; row++)
        memcpy(packed + row * size, row_at(tensor, (int)row), size);
    bool written = draft_write(draft, packed, rows * size, error);
    free(packed);
    return written;
}

static bool write_file(const char *path, const json_t *header, const Tensor *tensors, int count,
                       Error *error)
{
    Draft draft;
    if (!draft_open(&draft, path, error))
        return false;
    bool written = write_header(&draft, header, error);
    for (int i = 0; written && i < count; i++)
        written = write_tensor(&draft, &tensors[i], error);
    if (!written)
        draft_discard(&draft);
    return written && draft_commit(&draft, error);
}

bool safetensors_write(const char *path, json_t *metadata, const Tensor *tensors, int count,
                       Error *error)
{
    json_t *header = json_pack("{s:O}", METADATA, metadata);
    bool written = describe_all(header, path, tensors, count, error) &&
                   write_file(path, header, tensors, count, error);
    json_decref(header);
    return written;
}
