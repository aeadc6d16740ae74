#include "engine/program.h"

#include <math.h>

#include "engine/instrument_patch.h"

const Patch *program_patch(const Program *program, int part, Patch *scratch)
{
    if (!program->instrument)
        return &program->parts[part].patch;
    instrument_patch(program->parts->model, program->instrument, scratch);
    for (ParamId id = 0; program->settings && id < PARAM_COUNT; id++)
        if (!isnan(program->settings[id]))
            patch_set(scratch, id, program->settings[id]);
    return scratch;
}

const Program *program_table_find(const ProgramTable *table, int number)
{
    for (int i = 0; table && i < table->count; i++)
        if (table->programs[i]->number == number)
            return table->programs[i];
    return NULL;
}

const Program *program_table_choose(const ProgramTable *table, int bank, int program)
{
    int coarse = bank >> 7;
    const int numbers[] = {
        bank * PROGRAMS_PER_BANK + program,
        coarse == BANK_MELODY  ? INSTRUMENT_PROGRAMS + program
        : coarse == BANK_DRUMS ? KIT_PROGRAM
                               : program,
        program,
    };
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        const Program *found = program_table_find(table, numbers[i]);
        if (found && !(found->instrument && table->hides_instruments))
            return found;
    }
    return NULL;
}
