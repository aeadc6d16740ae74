#include "engine/channel.h"

#include "base/numbers.h"

enum {
    CENTRE = 0x2000,
    LAST_CHANNEL = MIDI_CHANNELS - 1,
};

#define MOST_PORTAMENTO 4.0f   /* seconds, at the top of CC 5 */
#define USUAL_PORTAMENTO 0.15f /* seconds, until CC 5 arrives */
/* Cents: what General MIDI 2 gives these two RPNs at first, and so where an increment starts. */
#define USUAL_BEND_RANGE 200
#define USUAL_WHEEL_DEPTH 50
#define WHEEL_DEPTH_STEPS 1.28f /* of RPN 5's value in a cent */

/* The values of a continuous sustain pedal between which the dampers touch the strings lightly. */
enum { DAMPERS_DOWN = 32, DAMPERS_CLEAR = 88, SWITCH_ON = 64 };

/* Centres the wheels, the pressure and the slide, and forgets the breath controller. */
static void rest_hands(Channel *channel)
{
    channel->bend = channel->pressure = channel->wheel = channel->slide = channel->breath = 0;
    channel->breath_moved_at = -INFINITY;
}

void channel_lift_pedals(Channel *channel)
{
    channel->sustain = 0;
    channel->sustain_value = 0;
    channel->sostenuto = channel->soft = channel->legato = channel->portamento = false;
}

void channel_reset_controllers(Channel *channel)
{
    rest_hands(channel);
    channel_lift_pedals(channel);
    channel->expression = 1;
    channel->portamento_from = -1;
    channel->fine_velocity = 0;
    channel->rpn = RPN_NONE;
}

void channels_reset(Channel channels[MIDI_CHANNELS])
{
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        channels[i] = (Channel){.volume = 1,
                                .usual_volume = 1,
                                .bend_range = -1,
                                .wheel_vibrato = -1,
                                .portamento_time = USUAL_PORTAMENTO,
                                .pedal_source = NO_SOURCE,
                                .hand_source = NO_SOURCE,
                                .level_source = NO_SOURCE,
                                .manager = i};
        channel_reset_controllers(&channels[i]);
    }
}

void channel_release_source(Channel *channel, int source)
{
    if (channel->pedal_source == source) {
        channel_lift_pedals(channel);
        channel->has_half_pedal = false;
    }
    if (channel->hand_source == source)
        rest_hands(channel);
    if (channel->level_source == source)
        channel->volume = channel->usual_volume, channel->expression = 1;
}

void channel_restore(Channel *channel, const Channel *saved)
{
    rest_hands(channel);
    channel->volume = saved->volume;
    channel->usual_volume = saved->usual_volume;
    channel->expression = saved->expression;
    channel->level_source = saved->level_source;
    channel->pan = saved->pan;
    channel->brightness = saved->brightness;
    channel->resonance = saved->resonance;
    channel->shape = saved->shape;
    channel->bend_range = saved->bend_range;
    channel->wheel_vibrato = saved->wheel_vibrato;
    channel->fine_tuning = saved->fine_tuning;
    channel->coarse_tuning = saved->coarse_tuning;
    channel->mono = saved->mono;
    channel->portamento_time = saved->portamento_time;
    channel->bank = saved->bank;
    channel->rpn = RPN_NONE;
}

void channels_set_zones(Channel channels[MIDI_CHANNELS], int lower, int upper)
{
    upper = lower ? MIN(upper, LAST_CHANNEL - 1 - lower) : upper;
    for (int i = 0; i < MIDI_CHANNELS; i++) {
        int manager = i <= lower && lower ? 0 : i >= LAST_CHANNEL - upper ? LAST_CHANNEL : i;
        if (manager != channels[i].manager) {
            channel_reset_controllers(&channels[i]);
            channels[i].bend_range = -1;
            channels[i].manager = manager;
        }
    }
}

static void set_bend_range(Channel channels[MIDI_CHANNELS], int number, float range)
{
    /* The members of a zone share one range. */
    for (int i = 0; i < MIDI_CHANNELS; i++)
        if (i == number || (channel_is_member(channels, number) && channel_is_member(channels, i) &&
                            channels[i].manager == channels[number].manager))
            channels[i].bend_range = range;
}

/* Gives the selected RPN a 14-bit value. Returns what channels_take does. */
static int enter_data(Channel channels[MIDI_CHANNELS], int number, int data)
{
    Channel *channel = &channels[number];
    channel->data = data = MIN(MAX(data, 0), 0x3fff);
    float coarse = (float)(data >> 7), fine = (float)(data & 127);
    switch (channel->rpn) {
    case RPN_BEND_RANGE:
        set_bend_range(channels, number, coarse + fine / 100);
        break;
    case RPN_FINE_TUNING:
        channel->fine_tuning = (float)(data - CENTRE) / CENTRE;
        break;
    case RPN_COARSE_TUNING:
        channel->coarse_tuning = coarse - 64;
        break;
    case RPN_WHEEL_DEPTH:
        channel->wheel_vibrato = 100 * (coarse + fine / 128);
        break;
    case RPN_MPE:
        return number == 0 || number == LAST_CHANNEL ? MIN(data >> 7, LAST_CHANNEL) : -1;
    default:
        break;
    }
    return -1;
}

/* Selects a registered parameter, and makes its value the one that data entry goes on from. */
static void select_rpn(Channel *channel, int rpn)
{
    long cents = channel->bend_range < 0 ? USUAL_BEND_RANGE : lrintf(100 * channel->bend_range);
    channel->rpn = rpn;
    channel->data =
        rpn == RPN_BEND_RANGE      ? (int)(cents / 100 << 7 | cents % 100)
        : rpn == RPN_FINE_TUNING   ? (int)lrintf(CENTRE * (1 + channel->fine_tuning))
        : rpn == RPN_COARSE_TUNING ? (int)(channel->coarse_tuning + 64) << 7
        : rpn == RPN_WHEEL_DEPTH
            ? (int)lrintf(WHEEL_DEPTH_STEPS *
                          (channel->wheel_vibrato < 0 ? USUAL_WHEEL_DEPTH : channel->wheel_vibrato))
            : 0;
}

static int take_parameter_number(Channel channels[MIDI_CHANNELS], int number, int control,
                                 int value)
{
    Channel *channel = &channels[number];
    int step = channel->rpn == RPN_COARSE_TUNING ? 128 : 1;
    switch (control) {
    case CC_RPN:
        select_rpn(channel, value << 7 | (channel->rpn & 127));
        return -1;
    case CC_RPN_FINE:
        select_rpn(channel, (channel->rpn & ~127) | value);
        return -1;
    case CC_NRPN:
    case CC_NRPN_FINE:
        channel->rpn = RPN_NONE;
        return -1;
    case CC_DATA:
        return enter_data(channels, number, value << 7);
    case CC_DATA + CC_FINE:
        return enter_data(channels, number, (channel->data & ~127) | value);
    case CC_DATA_UP:
        return enter_data(channels, number, channel->data + step);
    case CC_DATA_DOWN:
        return enter_data(channels, number, channel->data - step);
    default:
        return -1;
    }
}

/* A switch may send any one value from 64 for on, and 63 or anything low for off. */
static void take_sustain(Channel *channel, int value)
{
    int last = channel->sustain_value;
    channel->has_half_pedal |= (value > DAMPERS_DOWN && value < SWITCH_ON - 1) ||
                               (value >= SWITCH_ON && last >= SWITCH_ON && value != last);
    channel->sustain_value = value;
    channel->sustain =
        channel->has_half_pedal
            ? clamp((float)(value - DAMPERS_DOWN) / (DAMPERS_CLEAR - DAMPERS_DOWN), 0, 1)
            : (float)(value >= SWITCH_ON);
}

static void take_control(Channel *channel, int source, int control, int value)
{
    float amount = (float)value / 127;
    switch (control) {
    case CC_BANK:
        channel->bank = value << 7 | (channel->bank & 127);
        break;
    case CC_BANK + CC_FINE:
        channel->bank = (channel->bank & ~127) | value;
        break;
    case CC_WHEEL:
        channel->wheel = amount;
        channel->hand_source = source;
        break;
    case CC_SLIDE:
        channel->slide = midi_bipolar(value, 64) / 2;
        channel->hand_source = source;
        break;
    case CC_VOLUME:
    case CC_EXPRESSION:
        *(control == CC_VOLUME ? &channel->volume : &channel->expression) = amount;
        channel->level_source = source;
        break;
    case CC_PAN:
        channel->pan = midi_bipolar(value, 64);
        break;
    case CC_VELOCITY_PREFIX:
        channel->fine_velocity = value;
        break;
    case CC_SUSTAIN:
        take_sustain(channel, value);
        channel->pedal_source = source;
        break;
    case CC_PORTAMENTO:
    case CC_SOSTENUTO:
    case CC_SOFT:
    case CC_LEGATO: {
        bool *pedals[] = {&channel->portamento, &channel->sostenuto, &channel->soft,
                          &channel->legato};
        *pedals[control - CC_PORTAMENTO] = value >= SWITCH_ON;
        channel->pedal_source = source;
        break;
    }
    case CC_PORTAMENTO_TIME:
        channel->portamento_time = MOST_PORTAMENTO * amount * amount;
        break;
    case CC_PORTAMENTO_CONTROL:
        channel->portamento_from = value;
        break;
    case CC_RESET_CONTROLLERS:
        channel_reset_controllers(channel);
        break;
    case CC_MONO:
    case CC_POLY:
        channel->mono = control == CC_MONO;
        break;
    default:
        break;
    }
}

static void take_breath(Channel *channel, int source, int value, double now)
{
    float breath = (float)value / 127;
    if (breath != channel->breath)
        channel->breath_moved_at = now;
    channel->breath = breath;
    channel->hand_source = source;
}

int channels_take(Channel channels[MIDI_CHANNELS], int source, MidiMessage message, double now)
{
    Channel *channel = &channels[midi_channel(message)];
    channels[channel->manager].changes++;
    if (midi_type(message) == MIDI_CONTROL && message.data1 == CC_BREATH) /* one for a whole zone */
        take_breath(&channels[channel->manager], source, message.data2, now);
    if (midi_type(message) == MIDI_CONTROL) {
        take_control(channel, source, message.data1, message.data2);
        return take_parameter_number(channels, midi_channel(message), message.data1, message.data2);
    }
    if (midi_type(message) == MIDI_BEND)
        channel->bend = midi_bipolar(message.data2 << 7 | message.data1, CENTRE);
    else
        channel->pressure = (float)message.data1 / 127;
    channel->hand_source = source;
    return -1;
}
