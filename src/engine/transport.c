#include "engine/transport.h"

#include "base/numbers.h"

enum {
    TICKS_PER_BEAT = 24,
    POSITIONS_PER_BEAT = 4, /* Song Position counts sixteenth notes */
    LEAST_TICKS = 6,        /* before the fit is believed; ticks can arrive in bunches */
    MOST_TICKS = 96,        /* a bar: more is steadier, and slower to follow a ritardando */
};

#define CLOCK_TIMEOUT 0.6 /* seconds with no tick, a little over one at LEAST_TEMPO */
/* Seconds. A tick this far from where it was expected means another tempo, and not jitter, which is
 * at most one block of the sound card. The fit then forgets its past. */
#define MOST_JITTER 0.03
/* The share of the way to the fitted tempo that a settled one makes at a tick. It keeps the last
 * jitter out of a delay's time. */
#define TEMPO_PULL 0.05

static double within_range(double bpm)
{
    return fmin(fmax(bpm, LEAST_TEMPO), MOST_TEMPO);
}

static MusicalTime later(MusicalTime time, double seconds)
{
    time.beats += seconds * time.bpm / 60;
    return time;
}

void transport_set_host(Transport *transport, double now, const MusicalTime *time)
{
    transport->has_host = time && time->bpm > 0 && isfinite(time->beats);
    if (!transport->has_host)
        return;
    transport->host = (MusicalTime){within_range(time->bpm), time->beats, time->running};
    transport->host_time = now;
}

static bool is_ticking(const MidiClock *clock, double now)
{
    return clock->ticks && now - clock->last < CLOCK_TIMEOUT;
}

/* Recursive least squares: these two gains give the best line through the last `ticks` times. */
static void fit_tick(MidiClock *clock, double now)
{
    double expected = clock->last + clock->span, error = now - expected;
    if (fabs(error) > MOST_JITTER)
        clock->ticks = MIN(clock->ticks, LEAST_TICKS);
    double n = clock->ticks = MIN(clock->ticks + 1, MOST_TICKS);
    clock->last = expected + error * 2 * (2 * n - 1) / (n * (n + 1));
    clock->span += error * 6 / (n * (n + 1));
    double bpm = within_range(60 / (TICKS_PER_BEAT * fmax(clock->span, 1e-6)));
    clock->bpm += (bpm - clock->bpm) * (clock->ticks < MOST_TICKS ? 1 : TEMPO_PULL);
}

static void take_tick(Transport *transport, double now)
{
    MidiClock *clock = &transport->clock;
    if (is_ticking(clock, now)) {
        fit_tick(clock, now);
    } else {
        clock->ticks = 1;
        clock->last = now;
        clock->span = 0;
    }
    if (clock->state == CLOCK_STOPPED) {
        clock->beats = clock->ticks <= LEAST_TICKS
                           ? later(transport->last, now - transport->last_time).beats
                           : clock->beats + 1.0 / TICKS_PER_BEAT;
        return;
    }
    clock->state = CLOCK_RUNNING;
    clock->beats = clock->song_beats;
    clock->song_beats += 1.0 / TICKS_PER_BEAT;
}

void transport_take_midi(Transport *transport, double now, int sender, MidiMessage message)
{
    MidiClock *clock = &transport->clock;
    if (sender != clock->sender && is_ticking(clock, now)) {
        /* One that starts takes over from one that only ticks. */
        bool starts = message.status == MIDI_START || message.status == MIDI_CONTINUE;
        if (!starts || clock->state != CLOCK_STOPPED)
            return;
    }
    if (sender != clock->sender)
        *clock = (MidiClock){.sender = sender};
    switch (message.status) {
    case MIDI_CLOCK:
        take_tick(transport, now);
        break;
    case MIDI_START:
        clock->song_beats = 0;
        clock->state = CLOCK_STARTING;
        break;
    case MIDI_CONTINUE:
        clock->state = CLOCK_STARTING;
        break;
    case MIDI_STOP:
        clock->state = CLOCK_STOPPED;
        break;
    case MIDI_SONG_POSITION:
        clock->song_beats = (double)(message.data2 << 7 | message.data1) / POSITIONS_PER_BEAT;
        break;
    default:
        break;
    }
}

MusicalTime transport_read(Transport *transport, double now, double own_bpm)
{
    const MidiClock *clock = &transport->clock;
    MusicalTime time = later(transport->last, now - transport->last_time);
    time.bpm = transport->has_host ? transport->host.bpm : own_bpm;
    time.running = false;
    bool has_clock = is_ticking(clock, now), is_fitted = clock->ticks >= LEAST_TICKS;
    if (transport->has_host && transport->host.running)
        time = later(transport->host, now - transport->host_time);
    else if (has_clock && (is_fitted || clock->state == CLOCK_RUNNING))
        time = later((MusicalTime){is_fitted ? clock->bpm : time.bpm, clock->beats,
                                   clock->state == CLOCK_RUNNING},
                     now - clock->last);
    transport->last = time;
    transport->last_time = now;
    return time;
}
