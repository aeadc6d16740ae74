#include "train/notes/kit.h"

#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "base/utf8.h"
#include "train/notes/study.h"
#include "train/order.h"

/* The loudness that so much of a kit stays under becomes a note's usual level. */
#define LEVEL_SHARE 0.8f

void kit_study(const DrumPack *pack, Syllabus *syllabus, Trial *trial)
{
    float levels[GENERAL_DRUMS];
    *syllabus = (Syllabus){.lessons = NEW(Lesson, pack->count)};
    for (int i = 0; i < pack->count; i++) {
        const PackedDrum *drum = &pack->drums[i];
        Lesson *lesson = &syllabus->lessons[syllabus->count++];
        *lesson = study_instrument(&drum->recorded);
        levels[i] = lesson->loudness;
        if (trial->count * pack->count <= i * TRIAL_MAX_NOTES)
            trial_add(trial, &drum->recorded, i, 1);
    }
    /* Each drum was studied at one level, and gets back its own. */
    float standard_db = quantile(levels, pack->count, LEVEL_SHARE);
    for (Lesson *lesson = syllabus->lessons; lesson < syllabus->lessons + pack->count; lesson++)
        lesson->notes[0].traits.loudness += lesson->loudness - standard_db;
}

void kit_fill_keys(Model *kit, const DrumPack *pack)
{
    Instrument *drums = NEW(Instrument, GENERAL_DRUMS);
    for (int key = LOWEST_DRUM; key <= HIGHEST_DRUM; key++) {
        int index = drum_pack_on_key(pack, key);
        Instrument *drum = &drums[key - LOWEST_DRUM];
        *drum = kit->instruments[index];
        drum->lowest_key = drum->highest_key = key;
        drum->choke = drum_kind_has_key(pack->drums[index].kind, key) ? general_midi_choke(key) : 0;
    }
    free(kit->instruments);
    kit->instruments = drums;
    kit->instrument_count = GENERAL_DRUMS;
}

void kit_add(Model *model, Model *kit, const char *name)
{
    model->kit = kit;
    for (Instrument *other = model->instruments;
         other < model->instruments + model->instrument_count; other++)
        if (text_same_name(other->name, name)) /* it would hide the kit */
            snprintf(other->name + strlen(other->name), NAME_SIZE - strlen(other->name), " alone");
    model->instruments =
        memory_resize(model->instruments, (size_t)model->instrument_count + 1, sizeof(Instrument));
    Instrument *added = &model->instruments[model->instrument_count++];
    *added = (Instrument){
        .family = "drums",
        .program = -1,
        .lowest_key = kit->instruments[0].lowest_key,
        .highest_key = kit->instruments[kit->instrument_count - 1].lowest_key,
        .is_kit = true,
    };
    text_copy_printable(added->name, sizeof added->name, name);
}
