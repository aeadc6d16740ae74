#include "engine/midi_map.h"

#include "base/memory.h"
#include "base/numbers.h"

enum { CC_FOOT = 4, CC_LAST_PEDAL = 69, CC_FIRST_LATENT = 70 };
enum { CENTRE_7 = 64, CENTRE_14 = 8192, NULL_NUMBER = 127 };

/* Endless encoders send small steps, so their values lie near 0, 64 or 128. Which of these ranges
 * a control has used, as bits, tells how it encodes its steps. */
enum { NEAR_0 = 1, UNDER_64 = 2, OVER_64 = 4, NEAR_128 = 8, ELSEWHERE = 16, LARGEST_STEP = 15 };

/* Both are shares of a knob's travel. */
#define ENCODER_STEP (1.0f / 128)
#define PICKUP_REACH (1.5f / 128) /* a knob this near its parameter's value takes it over */

typedef struct {
    enum { SELECTED_NONE, SELECTED_RPN, SELECTED_NRPN } selected;
    uint8_t number[2];       /* of the RPN or NRPN: high and low bits */
    uint8_t coarse[CC_FINE]; /* the last value of each controller that can have low bits */
} Channel;

/* What is remembered about a binding. */
typedef struct {
    float position; /* of the control, or NaN before it moves */
    float value;    /* that it last gave the parameter, or NaN */
    bool fresh;     /* learned since the last midi_mapper_learn */
    bool guessing;  /* learned, and its later messages may show it to be 14-bit or an encoder */
    /* The evidence for that guess. */
    int messages; /* counted up to 2 */
    int last;     /* its last value */
    int repeats;  /* of a single step, counted up to 2 */
    int clusters; /* the ranges that it has used */
} Knob;

/* One reading of a message. CC 1, say, may be a plain controller or half of a 14-bit pair. */
typedef struct {
    Control control;
    int raw;        /* the data byte */
    float position; /* 0 to 1 */
    int steps;      /* of an NRPN's increment or decrement, which has no position */
} Move;

struct MidiMapper {
    MidiMap map;
    Knob knobs[MIDI_MAP_MAX_BINDINGS];
    Channel channels[MIDI_CHANNELS];
    int learn_next, learn_end;
};

Binding binding_plain(ParamId param, Control control)
{
    return (Binding){param, control, .low = params[param].min, .high = params[param].max,
                     .curve = 1};
}

static bool uses_controller(Control control, int number)
{
    if (control.kind == CONTROL_CC14)
        return number == control.number || number == control.number + CC_FINE;
    return control.kind == CONTROL_CC && number == control.number;
}

bool control_overlaps(Control a, Control b)
{
    if (a.channel && b.channel && a.channel != b.channel)
        return false;
    if (a.kind == CONTROL_CC || b.kind == CONTROL_CC)
        return a.kind == CONTROL_CC ? uses_controller(b, a.number) : uses_controller(a, b.number);
    return a.kind == b.kind && a.number == b.number;
}

void midi_map_reset(MidiMap *map)
{
    *map = (MidiMap){0};
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++) {
        Control control = {CONTROL_CC, .number = CC_FIRST_LATENT + map->count};
        map->bindings[map->count++] = binding_plain(id, control);
    }
}

MidiMapper *midi_mapper_new(void)
{
    MidiMapper *mapper = NEW(MidiMapper, 1);
    midi_map_reset(&mapper->map);
    midi_mapper_reset(mapper);
    return mapper;
}

void midi_mapper_free(MidiMapper *mapper)
{
    free(mapper);
}

void midi_mapper_reset(MidiMapper *mapper)
{
    for (int i = 0; i < MIDI_CHANNELS; i++)
        mapper->channels[i] = (Channel){0};
    midi_mapper_set_map(mapper, &mapper->map);
}

void midi_mapper_set_map(MidiMapper *mapper, const MidiMap *map)
{
    mapper->map = *map;
    for (int i = 0; i < map->count; i++)
        mapper->knobs[i] = (Knob){.position = NAN, .value = NAN};
}

const MidiMap *midi_mapper_map(const MidiMapper *mapper)
{
    return &mapper->map;
}

void midi_mapper_learn(MidiMapper *mapper, ParamId first, int count)
{
    mapper->learn_next = (int)first;
    mapper->learn_end = MIN((int)first + count, PARAM_COUNT);
    for (int i = 0; i < mapper->map.count; i++)
        mapper->knobs[i].fresh = false;
}

int midi_mapper_learning(const MidiMapper *mapper)
{
    return mapper->learn_next < mapper->learn_end ? mapper->learn_next : -1;
}

/* Removes the bindings of a parameter, and those of a control unless it is NULL. */
static void unbind(MidiMapper *mapper, ParamId param, const Control *control)
{
    int kept = 0;
    for (int i = 0; i < mapper->map.count; i++) {
        Binding binding = mapper->map.bindings[i];
        if (binding.param != param && !(control && control_overlaps(binding.control, *control))) {
            mapper->knobs[kept] = mapper->knobs[i];
            mapper->map.bindings[kept++] = binding;
        }
    }
    mapper->map.count = kept;
}

void midi_mapper_forget(MidiMapper *mapper, ParamId param)
{
    unbind(mapper, param, NULL);
}

/* The centre has one more value below it than above, so each half has its own scale. */
static float position_of(int value, int centre)
{
    return 0.5f + 0.5f * (float)(value - centre) / (float)(value > centre ? centre - 1 : centre);
}

static void track_selection(Channel *channel, int number, int value)
{
    if (number == CC_RESET_CONTROLLERS)
        channel->selected = SELECTED_NONE;
    if (number < CC_NRPN_FINE || number > CC_RPN)
        return;
    channel->selected = number <= CC_NRPN ? SELECTED_NRPN : SELECTED_RPN;
    channel->number[number == CC_NRPN_FINE || number == CC_RPN_FINE] = (uint8_t)value;
    if (channel->number[0] == NULL_NUMBER && channel->number[1] == NULL_NUMBER)
        channel->selected = SELECTED_NONE;
}

/* Fills in the readings of a control change, the likeliest first, and returns how many. */
static int read_controller(Channel *channel, MidiMessage message, Move moves[2])
{
    int number = message.data1, value = message.data2, coarse = number % CC_FINE;
    Control control = {CONTROL_CC, number, midi_channel(message) + 1};
    track_selection(channel, number, value);
    moves[0] = moves[1] = (Move){control, value, .position = position_of(value, CENTRE_7)};

    bool paired = number < 2 * CC_FINE;
    moves[1].control = (Control){CONTROL_CC14, coarse, control.channel};
    if (number < CC_FINE)
        channel->coarse[coarse] = (uint8_t)value;
    else if (paired)
        moves[1].position = position_of(channel->coarse[coarse] << 7 | value, CENTRE_14);

    int steps = (number == CC_DATA_UP) - (number == CC_DATA_DOWN);
    if (channel->selected == SELECTED_NONE || !(steps || (paired && coarse == CC_DATA)))
        return number >= CC_SOUND_OFF ? 0 : 1 + paired;
    control =
        (Control){CONTROL_NRPN, channel->number[0] << 7 | channel->number[1], control.channel};
    moves[0] = (Move){control, value, moves[1].position, steps};
    return channel->selected == SELECTED_NRPN;
}

static int read_message(MidiMapper *mapper, MidiMessage message, Move moves[2])
{
    int channel = midi_channel(message);
    message.data1 &= 127, message.data2 &= 127;
    switch (midi_type(message)) {
    case MIDI_CONTROL:
        return read_controller(&mapper->channels[channel], message, moves);
    case MIDI_BEND:
        moves[0] = (Move){{CONTROL_BEND, 0, channel + 1},
                          .position = position_of(message.data2 << 7 | message.data1, CENTRE_14)};
        return 1;
    case MIDI_CHANNEL_PRESSURE:
        moves[0] = (Move){{CONTROL_PRESSURE, 0, channel + 1},
                          .position = position_of(message.data1, CENTRE_7)};
        return 1;
    default:
        return 0;
    }
}

static bool is_learnable(Control control)
{
    int number = control.number;
    if (control.kind != CONTROL_CC)
        return control.kind == CONTROL_NRPN;
    int coarse = number < 2 * CC_FINE ? number % CC_FINE : number;
    bool pedal = coarse == CC_FOOT || coarse == CC_EXPRESSION ||
                 (number >= CC_SUSTAIN && number <= CC_LAST_PEDAL);
    bool protocol = coarse == CC_BANK || number == CC_PORTAMENTO_CONTROL ||
                    number == CC_VELOCITY_PREFIX || (number >= CC_DATA_UP && number <= CC_RPN);
    return !pedal && !protocol;
}

static void learn(MidiMapper *mapper, Control control, ControlResult *result)
{
    MidiMap *map = &mapper->map;
    if (midi_mapper_learning(mapper) < 0 || !is_learnable(control))
        return;
    for (int i = 0; i < map->count; i++)
        if (mapper->knobs[i].fresh && control_overlaps(map->bindings[i].control, control))
            return;
    ParamId param = (ParamId)mapper->learn_next++;
    unbind(mapper, param, &control);
    if (map->count == MIDI_MAP_MAX_BINDINGS)
        return;
    mapper->knobs[map->count] =
        (Knob){NAN, NAN, .fresh = true, .guessing = control.kind == CONTROL_CC, .last = -1};
    map->bindings[map->count++] = binding_plain(param, control);
    result->learned = (int)param;
}

static int cluster_of(int value)
{
    if (value % CENTRE_7 == 0)
        return 0; /* some encoders send a step of nothing between the others */
    if (abs(value - CENTRE_7) <= LARGEST_STEP)
        return value < CENTRE_7 ? UNDER_64 : OVER_64;
    return value <= LARGEST_STEP ? NEAR_0 : value >= 128 - LARGEST_STEP ? NEAR_128 : ELSEWHERE;
}

/* A knob sends a value only when it changes, while an encoder repeats its single step. */
static Encoding guess_encoding(Knob *knob, int value)
{
    knob->clusters |= cluster_of(value);
    bool single = value == 1 || value == 127 || abs(value - CENTRE_7) == 1;
    knob->messages = MIN(knob->messages + 1, 2);
    knob->repeats = MIN(knob->repeats + (single && value == knob->last), 2);
    knob->last = value;
    if (knob->repeats < 2)
        return ENCODING_ABSOLUTE;
    switch (knob->clusters) {
    case NEAR_0:
    case NEAR_128:
    case NEAR_0 | NEAR_128:
        return ENCODING_TWOS_COMPLEMENT;
    case UNDER_64:
    case OVER_64:
    case UNDER_64 | OVER_64:
        return ENCODING_BINARY_OFFSET;
    case NEAR_0 | OVER_64:
        return ENCODING_SIGN_MAGNITUDE;
    default:
        return ENCODING_ABSOLUTE;
    }
}

static void recognise_encoder(MidiMapper *mapper, const Move *move, ControlResult *result)
{
    for (int i = 0; i < mapper->map.count; i++) {
        Binding *binding = &mapper->map.bindings[i];
        if (!mapper->knobs[i].guessing || !control_overlaps(binding->control, move->control))
            continue;
        Encoding guess = guess_encoding(&mapper->knobs[i], move->raw);
        if (guess != binding->encoding)
            result->learned = (int)binding->param;
        binding->encoding = guess;
    }
}

/* Makes the binding that was learned last 14-bit, if this is the other half of its pair. */
static void recognise_pair(MidiMapper *mapper, Control control, ControlResult *result)
{
    int last = mapper->map.count - 1;
    if (last < 0 || !mapper->knobs[last].guessing || mapper->knobs[last].messages != 1)
        return;
    Binding *binding = &mapper->map.bindings[last];
    Control pair = {CONTROL_CC14, MIN(control.number, binding->control.number), control.channel};
    if (binding->control.channel == control.channel && pair.number < CC_FINE &&
        abs(control.number - binding->control.number) == CC_FINE) {
        binding->control = pair;
        mapper->knobs[last].guessing = false;
        result->learned = (int)binding->param;
    }
}

/* The parameter's value for a control's position from 0 to 1; position_for is the reverse. */
static float value_at(const Binding *binding, float position)
{
    if (position <= 0 || position >= 1)
        return position <= 0 ? binding->low : binding->high;
    ParamId id = binding->param;
    return param_from_travel(id, lerp(param_to_travel(id, binding->low),
                                      param_to_travel(id, binding->high),
                                      powf(position, binding->curve)));
}

static float position_for(const Binding *binding, float value)
{
    float low = param_to_travel(binding->param, binding->low);
    float span = param_to_travel(binding->param, binding->high) - low;
    float part = span != 0 ? (param_to_travel(binding->param, value) - low) / span : 0;
    return powf(clamp(part, 0, 1), 1 / binding->curve);
}

static int steps_of(Encoding encoding, int value)
{
    if (encoding == ENCODING_BINARY_OFFSET)
        return value - CENTRE_7;
    if (value < CENTRE_7)
        return value;
    return encoding == ENCODING_TWOS_COMPLEMENT ? value - 128 : CENTRE_7 - value;
}

/* A whole-numbered parameter moves by one for each step. */
static float step_from(const Binding *binding, float value, int steps)
{
    if (!params[binding->param].whole)
        return value_at(binding, position_for(binding, value) + (float)steps * ENCODER_STEP);
    float low = binding->low, high = binding->high;
    return clamp(value + (float)(low <= high ? steps : -steps), MIN(low, high), MAX(low, high));
}

/* Whether a control is in charge of its value, has come close to it, or has passed it. */
static bool picks_up(const Binding *binding, const Knob *knob, float position, float value)
{
    float goal = position_for(binding, value);
    return value == knob->value || value == value_at(binding, position) ||
           fabsf(position - goal) <= PICKUP_REACH ||
           (knob->position - goal) * (position - goal) < 0;
}

/* The parameter's next value, or NaN to leave it. */
static float respond(const Binding *binding, Knob *knob, const Move *move, float value)
{
    if (binding->encoding == ENCODING_TOGGLE) {
        float other = position_for(binding, value) < 0.5f ? binding->high : binding->low;
        return move->raw >= CENTRE_7 ? other : NAN;
    }
    if (binding->encoding != ENCODING_ABSOLUTE || move->steps) {
        int steps = move->steps ? move->steps : steps_of(binding->encoding, move->raw);
        return steps ? step_from(binding, value, steps) : NAN;
    }
    bool obeyed = !binding->pickup || picks_up(binding, knob, move->position, value);
    knob->position = move->position;
    knob->value = obeyed ? value_at(binding, move->position) : NAN;
    return knob->value;
}

static bool apply(MidiMapper *mapper, const Move *move, const Patch *patch, ControlResult *result)
{
    bool taken = false;
    for (int i = 0; i < mapper->map.count; i++) {
        const Binding *binding = &mapper->map.bindings[i];
        if (binding->control.kind != move->control.kind ||
            !control_overlaps(binding->control, move->control))
            continue;
        taken = true;
        float value = respond(binding, &mapper->knobs[i], move, patch_get(patch, binding->param));
        if (!isnan(value) && result->count < MIDI_MAP_MAX_CHANGES) {
            result->changes[result->count].id = binding->param;
            result->changes[result->count++].value = value;
        }
    }
    return taken;
}

bool midi_mapper_process(MidiMapper *mapper, MidiMessage message, const Patch *patch,
                         ControlResult *result)
{
    *result = (ControlResult){.learned = -1};
    Move moves[2];
    int count = read_message(mapper, message, moves);
    if (!count)
        return false;
    if (moves[0].control.kind == CONTROL_CC)
        recognise_pair(mapper, moves[0].control, result);
    learn(mapper, moves[0].control, result);
    if (moves[0].control.kind == CONTROL_CC)
        recognise_encoder(mapper, &moves[0], result);

    bool taken = false;
    for (int i = 0; i < count; i++)
        taken |= apply(mapper, &moves[i], patch, result);
    return taken;
}
