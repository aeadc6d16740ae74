#include "library/shared_models.h"

#include <pthread.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/memory.h"
#include "model/safetensors.h"

/* A shipped model is known by its file, and any other by its bytes. Those stay in memory, since the
 * file may have changed or gone by the time that a host saves its project. */
typedef struct {
    ModelSource source;
    const char *path;
    uint64_t stamp;
} Identity;

typedef struct SharedModel {
    struct SharedModel *next;
    int holders;
    Model *model;
    Identity identity;
    char storage[]; /* what `identity` points to */
} SharedModel;

struct ModelHold {
    ModelHold *next;
    SharedModel *shared;
};

/* Nothing allocates under the lock, so no memory_guard jumps out of it. */
static struct {
    pthread_mutex_t lock;
    SharedModel *first;
} shared_models = {.lock = PTHREAD_MUTEX_INITIALIZER};

static bool is_same(const Identity *a, const Identity *b)
{
    if (!a->source.bytes || !b->source.bytes)
        return a->stamp == b->stamp && strcmp(a->path, b->path) == 0 &&
               a->source.bytes == b->source.bytes;
    return a->source.size == b->source.size &&
           memcmp(a->source.bytes, b->source.bytes, a->source.size) == 0;
}

static void shared_free(SharedModel *shared)
{
    model_free(shared->model);
    free(shared);
}

/* Counts one more holder of that model. If there is none, `fresh` becomes it, unless it is NULL. */
static SharedModel *take(const Identity *identity, SharedModel *fresh)
{
    pthread_mutex_lock(&shared_models.lock);
    SharedModel *shared = shared_models.first;
    while (shared && !is_same(&shared->identity, identity))
        shared = shared->next;
    if (!shared && fresh) {
        fresh->next = shared_models.first;
        shared = shared_models.first = fresh;
    }
    if (shared)
        shared->holders++;
    pthread_mutex_unlock(&shared_models.lock);
    if (fresh && shared != fresh) /* another thread was quicker */
        shared_free(fresh);
    return shared;
}

static void let_go(void *place)
{
    SharedModel *shared = *(SharedModel **)place, **link = &shared_models.first;
    pthread_mutex_lock(&shared_models.lock);
    bool is_last = --shared->holders == 0;
    while (is_last && *link != shared)
        link = &(*link)->next;
    if (is_last)
        *link = shared->next;
    pthread_mutex_unlock(&shared_models.lock);
    if (is_last)
        shared_free(shared);
}

typedef struct {
    const Identity *identity;
    SharedModel *shared;
    bool had_memory;
} Loading;

static bool load(void *context, Error *error)
{
    Loading *loading = context;
    const char *path = loading->identity->path;
    const ModelSource *source = &loading->identity->source;
    Model *model = source->bytes ? model_read(path, source->bytes, source->size, error)
                                 : model_load(path, false, error);
    if (model) {
        size_t path_size = strlen(path) + 1;
        SharedModel *shared = memory_new(1, sizeof *shared + path_size + source->size);
        shared->model = model;
        shared->identity = *loading->identity;
        shared->identity.path = memcpy(shared->storage, path, path_size);
        shared->identity.source.name = shared->storage + path_size - 1 - strlen(source->name);
        if (source->bytes)
            shared->identity.source.bytes =
                memcpy(shared->storage + path_size, source->bytes, source->size);
        loading->shared = shared;
    }
    loading->had_memory = true;
    return model != NULL;
}

/* A model loads under a guard of its own, so that the caller's does not free what others hold. */
static const Model *hold(HeldModels *held, const Identity *identity, Error *error)
{
    ModelHold *own = NEW(ModelHold, 1);
    own->shared = take(identity, NULL);
    if (!own->shared) {
        Loading loading = {.identity = identity};
        if (!memory_guard(load, &loading, identity->path, error)) {
            free(own);
            if (!loading.had_memory)
                memory_exhausted(0);
            return NULL;
        }
        own->shared = take(identity, loading.shared);
    }
    memory_watch(&own->shared, let_go);
    own->next = held->holds;
    held->holds = own;
    return own->shared->model;
}

static bool find_shipped(const char *name, char path[PATH_MAX], Error *error)
{
    char file[PATH_MAX];
    snprintf(file, sizeof file, "models/%s", name);
    return paths_shipped(file, path, error);
}

const Model *held_models_open(HeldModels *held, const ModelSource *source, Error *error)
{
    char path[PATH_MAX];
    if (source->bytes)
        return hold(held, &(Identity){*source, .path = source->name}, error);
    return find_shipped(source->name, path, error)
               ? hold(held, &(Identity){*source, path, file_stamp(path)}, error)
               : NULL;
}

static const Model *open_file(ModelList *list, const char *path, Error *error)
{
    HeldModels *held = (HeldModels *)list;
    const char *slash = strrchr(path, '/');
    ModelSource source = {.name = slash ? slash + 1 : path};
    char shipped[PATH_MAX];
    if (find_shipped(source.name, shipped, &(Error){0}) && file_same(path, shipped))
        return held_models_open(held, &source, error);
    struct stat status;
    if (stat(path, &status) == 0 &&
        (!S_ISREG(status.st_mode) || status.st_size > SAFETENSORS_MAX_SIZE))
        return model_load(path, false, error); /* which refuses it, where reading might never end */
    void *bytes = file_read(path, SAFETENSORS_MAX_SIZE, &source.size, error);
    source.bytes = bytes;
    const Model *model = bytes ? hold(held, &(Identity){source, .path = path}, error) : NULL;
    free(bytes);
    return model;
}

void held_models_init(HeldModels *held)
{
    *held = (HeldModels){.list.borrow = open_file};
}

static const Identity *identity_of(const Model *model)
{
    pthread_mutex_lock(&shared_models.lock);
    const SharedModel *shared = shared_models.first;
    while (shared->model != model)
        shared = shared->next;
    pthread_mutex_unlock(&shared_models.lock);
    return &shared->identity;
}

void held_models_add(HeldModels *held, const Model *model)
{
    hold(held, identity_of(model), &(Error){0});
}

bool held_models_have(const HeldModels *held, const Model *model)
{
    const ModelHold *own = held->holds;
    while (own && own->shared->model != model)
        own = own->next;
    return own != NULL;
}

void held_models_clear(HeldModels *held)
{
    for (ModelHold *own; (own = held->holds); free(own)) {
        held->holds = own->next;
        memory_forget(&own->shared);
        let_go(&own->shared);
    }
}

const ModelSource *shared_model_source(const Model *model)
{
    return &identity_of(model)->source;
}
