/* General MIDI: a part for each channel, which plays the program table's instruments, and the
 * controllers that mean something else here. docs/general-midi.md has the chart. */
#include "engine/engine_internal.h"

enum { CENTRE = 64, USUAL_VOLUME = 100, PROGRAMS_PER_FAMILY = 8 };
enum { BANK_XG_EFFECTS = 126 }; /* it and 127 hold XG's kits */

/* dB on every part. With it, few songs reach the limiter; see docs/performance.md. */
#define MIX_LEVEL (-5.0f)

/* ---- A part's sound ---- */

static const Program *find_playable(const ProgramTable *table, int number)
{
    const Program *program = program_table_find(table, number);
    return program && program->part_count ? program : NULL;
}

/* A library that lacks a program plays the next that it has, from the start of that family. */
static const Program *find_program(const ProgramTable *table, int program)
{
    const Program *found =
        find_playable(table, program == GM_KIT ? KIT_PROGRAM : INSTRUMENT_PROGRAMS + program);
    int family = program - program % PROGRAMS_PER_FAMILY;
    for (int i = 0; !found && i < PROGRAMS_PER_BANK; i++)
        found = find_playable(table, INSTRUMENT_PROGRAMS + (family + i) % PROGRAMS_PER_BANK);
    return found;
}

static float part_level(const Engine *engine, int channel)
{
    return MIX_LEVEL + engine->gm.trims[channel].level +
           2 * gain_to_db(engine->gm.master_volume); /* the curve of CC 7 */
}

static Placement part_placement(const Engine *engine, int channel)
{
    Placement placement = engine->gm.trims[channel];
    placement.channel = channel + 1;
    placement.level = part_level(engine, channel);
    if (engine->gm.parts[channel].program == GM_KIT &&
        !find_playable(engine->programs, KIT_PROGRAM))
        placement.highest_key = -1; /* no drums are better than drums played as pitches */
    return placement;
}

static void start_part(Engine *engine, int channel)
{
    const Program *program = find_program(engine->programs, engine->gm.parts[channel].program);
    Placement placement = part_placement(engine, channel);
    Patch scratch;
    LiveSound *sound = parts_start_sound(engine, channel, program->parts->model, placement);
    param_smoother_set_patch(&sound->values, program_patch(program, 0, &scratch));
    sound_controls_start(engine, channel);
    parts_settle_sound(engine, sound);
}

void engine_choose_gm_program(Engine *engine, int channel, int program)
{
    if (!engine->gm.is_on || program == engine->gm.parts[channel].program)
        return;
    engine->gm.parts[channel].program = program;
    start_part(engine, channel);
    engine_update_drone(engine);
    parts_sweep_sounds(engine);
}

void engine_trim_gm_part(Engine *engine, int channel, Placement trim)
{
    if (!engine->gm.is_on)
        return;
    engine->gm.trims[channel] = trim;
    engine->parts[channel].sound->placement = part_placement(engine, channel);
}

int engine_gm_program(const Engine *engine, int channel)
{
    return engine->gm.parts[channel].program;
}

/* ---- Entering and leaving ---- */

void gm_reset(Engine *engine, GmDialect dialect)
{
    GeneralMidi *gm = &engine->gm;
    engine_leave_notes(engine);
    channels_reset(engine->keys.channels);
    gm->dialect = dialect;
    gm->master_volume = 1;
    gm->reverb_time = 0;
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        GmPart *part = &gm->parts[i];
        *part = (GmPart){.is_drum_part = i == DRUM_CHANNEL, .nrpn = -1};
        part->program = part->is_drum_part ? GM_KIT : 0;
        sound_controls_reset(part);
        Channel *channel = &engine->keys.channels[i];
        channel->volume = channel->usual_volume = (float)USUAL_VOLUME / 127;
        start_part(engine, i);
    }
    engine->part_count = MIDI_CHANNELS;
    engine_update_drone(engine);
    parts_sweep_sounds(engine);
}

static bool can_play(const Engine *engine)
{
    return find_program(engine->programs, 0) != NULL;
}

void gm_update(Engine *engine)
{
    bool wanted = engine_values(engine)[PARAM_GM] != 0 && can_play(engine);
    if (wanted == engine->gm.is_on)
        return;
    if (!wanted) {
        engine_take_back(engine);
        return;
    }
    engine_set_aside(engine);
    engine->gm.is_on = true;
    for (int i = 0; i < MIDI_CHANNELS; i++)
        engine->gm.trims[i] = PLAIN_PLACEMENT;
    gm_reset(engine, DIALECT_GM);
    engine_update_polyphony(engine);
}

bool engine_is_gm(const Engine *engine)
{
    return engine->gm.is_on;
}

bool engine_reset_gm(Engine *engine)
{
    retuning_rest(&engine->keys.retuning);
    if (engine->gm.is_on)
        gm_reset(engine, DIALECT_GM);
    else if (can_play(engine))
        engine_set(engine, PARAM_GM, 1);
    return engine->gm.is_on;
}

/* ---- Messages ---- */

/* A player who listens on one channel, or has an MPE zone, shares the cable with other devices. */
bool engine_obeys_gm_reset(const Engine *engine)
{
    const float *values = engine_values(engine);
    return values[PARAM_GM_RESET] != 0 && values[PARAM_CHANNEL] == 0 &&
           values[PARAM_MPE_LOWER] == 0 && values[PARAM_MPE_UPPER] == 0;
}

static void take_reset(Engine *engine, GmDialect dialect)
{
    GeneralMidi *gm = &engine->gm;
    if (gm->is_on)
        gm_reset(engine, dialect);
    else if (engine_obeys_gm_reset(engine) && can_play(engine))
        engine_set(engine, PARAM_GM, 1), gm->came_by_reset = true;
    gm->dialect = dialect;
    retuning_rest(&engine->keys.retuning);
}

/* Notes from before a program change follow it too, but not those from before a reset. */
static void set_master_volume(Engine *engine, float volume)
{
    engine->gm.master_volume = volume;
    for (int i = 0; i < MIDI_CHANNELS; i++)
        engine->parts[i].sound->placement.level = part_level(engine, i);
    for (int i = 0; i < engine->pool.count; i++) {
        const Stroke *stroke = &engine->pool.voices[i]->stroke;
        if (stroke->channel == &engine->keys.channels[stroke->member])
            engine->pool.voices[i]->sound->placement.level = part_level(engine, stroke->member);
    }
}

static void set_drum_part(Engine *engine, int channel, bool plays_drums)
{
    GmPart *part = &engine->gm.parts[channel];
    part->is_drum_part = plays_drums;
    if (plays_drums != (part->program == GM_KIT))
        engine_choose_gm_program(engine, channel, plays_drums ? GM_KIT : part->last_change);
}

void gm_take_sysex(Engine *engine, GmMessage message)
{
    GeneralMidi *gm = &engine->gm;
    if (message.kind == GM_RESET)
        take_reset(engine, message.dialect);
    if (!gm->is_on)
        return;
    if (message.kind == GM_OFF && gm->came_by_reset)
        engine_take_back(engine);
    else if (message.kind == GM_MASTER_VOLUME)
        set_master_volume(engine, message.value);
    else if (message.kind == GM_DRUM_PART)
        set_drum_part(engine, message.channel, message.value != 0);
    else if (message.kind == GM_REVERB_TIME)
        sound_controls_set_reverb_time(engine, message.value);
}

/* GS keeps instruments in the banks where XG keeps its kits. Only XG takes a drum part back to
 * instruments by selecting bank 0, which files for the others send to channel 10 out of habit. */
static bool chooses_drums(const Engine *engine, int channel)
{
    const GmPart *part = &engine->gm.parts[channel];
    int bank = engine->keys.channels[channel].bank >> 7;
    if (bank == BANK_DRUMS || (bank >= BANK_XG_EFFECTS && engine->gm.dialect != DIALECT_GS))
        return true;
    if (bank == BANK_MELODY || (engine->gm.dialect == DIALECT_XG && part->has_bank))
        return false;
    return part->is_drum_part;
}

void gm_change_program(Engine *engine, int channel, int program)
{
    engine->gm.parts[channel].last_change = program;
    engine_choose_gm_program(engine, channel, chooses_drums(engine, channel) ? GM_KIT : program);
}

bool gm_defines(MidiMessage message)
{
    static const uint8_t spans[][2] = {
        {CC_BANK, CC_WHEEL},
        {CC_PORTAMENTO_TIME, CC_VOLUME},
        {CC_PAN, CC_EXPRESSION},
        {CC_BANK + CC_FINE, CC_BANK + CC_FINE},
        {CC_DATA + CC_FINE, CC_DATA + CC_FINE},
        {CC_SUSTAIN, CC_VIBRATO_DELAY},
        {CC_PORTAMENTO_CONTROL, CC_PORTAMENTO_CONTROL},
        {CC_REVERB, CC_RPN},
    };
    bool defined = midi_type(message) != MIDI_CONTROL;
    for (int i = 0; i < COUNT(spans); i++)
        defined |= message.data1 >= spans[i][0] && message.data1 <= spans[i][1];
    return defined;
}

/* GS and XG have the sound controllers as NRPNs. Returns 0 for any other. */
static int control_of_nrpn(int nrpn)
{
    static const uint8_t rows[][2] = {
        {0x08, CC_VIBRATO_RATE}, {0x09, CC_VIBRATO_DEPTH}, {0x0a, CC_VIBRATO_DELAY},
        {0x20, CC_BRIGHTNESS},   {0x21, CC_RESONANCE},     {0x63, CC_ATTACK},
        {0x64, CC_DECAY},        {0x66, CC_RELEASE},
    };
    for (int i = 0; i < COUNT(rows); i++)
        if (nrpn == (1 << 7 | rows[i][0]))
            return rows[i][1];
    return 0;
}

static void follow_selection(GmPart *part, int control, int value)
{
    part->has_bank |= control == CC_BANK;
    if (control == CC_NRPN)
        part->nrpn = value << 7 | (MAX(part->nrpn, 0) & 127);
    else if (control == CC_NRPN_FINE)
        part->nrpn = (MAX(part->nrpn, 0) & ~127) | value;
    else if (control == CC_RPN || control == CC_RPN_FINE || control == CC_RESET_CONTROLLERS)
        part->nrpn = -1;
}

/* The specification's gains are the cosine and sine of an angle, and a voice's are the square roots
 * of 1 - pan and 1 + pan. */
static float pan_of(int value)
{
    return -cosf((float)M_PI * (float)MAX(value - 1, 0) / 126);
}

bool gm_take_control(Engine *engine, MidiMessage message)
{
    int number = midi_channel(message), control = message.data1, value = message.data2;
    GmPart *part = &engine->gm.parts[number];
    Channel *channel = &engine->keys.channels[number];
    follow_selection(part, control, value);
    /* A song that transposes every channel does not mean its drums. */
    if ((control == CC_DATA || control == CC_DATA + CC_FINE) && part->program == GM_KIT &&
        (channel->rpn == RPN_FINE_TUNING || channel->rpn == RPN_COARSE_TUNING))
        return true;
    if (control == CC_DATA)
        control = control_of_nrpn(part->nrpn);
    if (control != CC_PAN)
        return sound_controls_take(engine, number, control, value);
    channel->pan = value == CENTRE ? 0 : pan_of(value);
    return true;
}
