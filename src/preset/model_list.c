#include "preset/model_list.h"

#include <string.h>

#include "base/file.h"
#include "base/memory.h"

struct ListedModel {
    ListedModel *older;
    Model *model;
    char *path;
    uint64_t stamp; /* of the file when it was read */
    bool with_encoder;
};

const Model *model_list_open(ModelList *list, const char *path, Error *error)
{
    if (list->borrow)
        return list->borrow(list, path, error);
    /* A file that has gone has no stamp, and goes on playing from memory. */
    uint64_t stamp = file_stamp(path);
    for (const ListedModel *listed = list->newest; listed; listed = listed->older)
        if (strcmp(listed->path, path) == 0 &&
            (!stamp || (listed->stamp == stamp && listed->with_encoder >= list->with_encoders)))
            return listed->model;
    Model *model = model_load(path, list->with_encoders, error);
    if (!model)
        return NULL;
    ListedModel *listed = NEW(ListedModel, 1);
    *listed =
        (ListedModel){list->newest, model, memory_copy_text(path), stamp, list->with_encoders};
    list->newest = listed;
    return model;
}

const char *model_list_path(const Model *model, const ModelList *list)
{
    const ListedModel *listed = list->newest;
    while (listed->model != model)
        listed = listed->older;
    return listed->path;
}

static void remove_model(ListedModel **link)
{
    ListedModel *listed = *link;
    *link = listed->older;
    model_free(listed->model);
    free(listed->path);
    free(listed);
}

void model_list_sweep(ModelList *list, bool (*is_used)(const Model *model, void *context),
                      void *context)
{
    for (ListedModel **link = &list->newest; *link;) {
        if (is_used((*link)->model, context))
            link = &(*link)->older;
        else
            remove_model(link);
    }
}

void model_list_rewind(ModelList *list, const ModelList *earlier)
{
    while (list->newest != earlier->newest)
        remove_model(&list->newest);
}

void model_list_clear(ModelList *list)
{
    model_list_rewind(list, &(ModelList){0});
}
