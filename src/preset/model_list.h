/* The models that are in memory, so that all sounds that play one file share one copy of it. */
#pragma once

#include "model/model.h"

typedef struct ListedModel ListedModel;

/* Zeroed, it is empty. Opening a model changes nothing but `newest`, so a caller that may give up
 * half-way works on a copy of the list, and keeps that copy only if it succeeds. */
typedef struct ModelList {
    ListedModel *newest;
    bool with_encoders; /* see model_load */
    /* If this is set, it opens the models and keeps them, and the list stays empty. */
    const Model *(*borrow)(struct ModelList *list, const char *path, Error *error);
} ModelList;

/* Loads the file, unless the list has it and it has not changed since. The list owns the model. */
const Model *model_list_open(ModelList *list, const char *path, Error *error);
/* The file of a model in the list. */
const char *model_list_path(const Model *model, const ModelList *list);

/* Frees each model for which `is_used` is false. */
void model_list_sweep(ModelList *list, bool (*is_used)(const Model *model, void *context),
                      void *context);
/* Frees the models that were opened since `earlier` was copied from the list. */
void model_list_rewind(ModelList *list, const ModelList *earlier);
/* Frees them all. */
void model_list_clear(ModelList *list);
