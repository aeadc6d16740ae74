#include "support/check.h"

#include "base/numbers.h"
#include "base/random.h"
#include "support/rig.h"

enum { OWN_BPM = 77 };

typedef struct {
    Transport transport;
    double now;    /* the true time of the next tick */
    double jitter; /* seconds by which a tick may be late */
    Random random;
    MusicalTime time; /* just before the next tick */
} Sequencer;

static void send(Sequencer *sequencer, int sender, int status, int value)
{
    transport_take_midi(&sequencer->transport, sequencer->now, sender,
                        (MidiMessage){status, value & 127, value >> 7});
}

static void tick(Sequencer *sequencer, double bpm, int ticks)
{
    for (int i = 0; i < ticks; i++) {
        double late = sequencer->jitter * random_uniform(&sequencer->random);
        transport_take_midi(&sequencer->transport, sequencer->now + late, 1,
                            (MidiMessage){.status = MIDI_CLOCK});
        sequencer->now += 60 / (24 * bpm);
        sequencer->time = transport_read(&sequencer->transport, sequencer->now, OWN_BPM);
    }
}

TEST(midi_clock_gives_a_steady_tempo_through_jitter_and_follows_a_change)
{
    Sequencer sequencer = {.jitter = 0.01, .random = {1}};
    static const double tempos[] = {120, 90, 174, 171, 40};
    double beats = 0;
    send(&sequencer, 1, MIDI_START, 0);
    for (int i = 0; i < COUNT(tempos); i++) {
        tick(&sequencer, tempos[i], 4 * 24);
        assert_near(sequencer.time.bpm, tempos[i], 0.02 * tempos[i]);
        tick(&sequencer, tempos[i], 8 * 24);
        beats += 12;
        for (int beat = 0; beat < 16; beat++) {
            tick(&sequencer, tempos[i], 24);
            assert_near(sequencer.time.bpm, tempos[i], 0.002 * tempos[i]);
            assert_near(sequencer.time.beats, ++beats, sequencer.jitter * tempos[i] / 60);
            assert_true(sequencer.time.running);
        }
    }
}

TEST(stop_continue_and_song_position_place_the_beat)
{
    Sequencer sequencer = {0};
    tick(&sequencer, 100, 30);
    assert_false(sequencer.time.running);
    assert_near(sequencer.time.bpm, 100, 1e-6);
    send(&sequencer, 1, MIDI_START, 0);
    tick(&sequencer, 100, 48);
    assert_near(sequencer.time.beats, 2, 1e-6);
    send(&sequencer, 2, MIDI_START, 0); /* another sender is not followed */
    send(&sequencer, 1, MIDI_STOP, 0);
    tick(&sequencer, 100, 24);
    assert_false(sequencer.time.running);
    assert_near(sequencer.time.beats, 3, 1e-6);
    send(&sequencer, 1, MIDI_CONTINUE, 0);
    tick(&sequencer, 100, 12);
    assert_near(sequencer.time.beats, 2.5, 1e-6);
    send(&sequencer, 1, MIDI_STOP, 0);
    send(&sequencer, 1, MIDI_SONG_POSITION, 400);
    send(&sequencer, 1, MIDI_CONTINUE, 0);
    tick(&sequencer, 100, 24);
    assert_near(sequencer.time.beats, 101, 1e-6);

    MusicalTime after = transport_read(&sequencer.transport, sequencer.now + 1.2, OWN_BPM);
    assert_false(after.running);
    assert_near(after.bpm, OWN_BPM, 0);
    assert_near(after.beats, 103, 1e-6);
}

static MusicalTime time_after(Rig *rig, double seconds)
{
    EngineStatus status;
    rig_wait(rig, seconds);
    engine_status(rig->engine, &status);
    return status.time;
}

RIG_TEST(a_host_overrides_the_parameter_until_it_lets_go)
{
    SET(TEMPO, 90);
    assert_near(time_after(rig, 2).beats, 3, 0.005);
    engine_set_time(rig->engine, &(MusicalTime){150, 16, true});
    MusicalTime time = time_after(rig, 2);
    assert_true(time.running && time.bpm == 150);
    assert_near(time.beats, 21, 0.005);
    engine_set_time(rig->engine, &(MusicalTime){60, 0, false});
    assert_near(time_after(rig, 1).beats, 22, 0.005);
    engine_set_time(rig->engine, NULL);
    assert_near(time_after(rig, 2).beats, 25, 0.005);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(midi_clock_gives_a_steady_tempo_through_jitter_and_follows_a_change),
        cmocka_unit_test(stop_continue_and_song_position_place_the_beat),
        rig_test(a_host_overrides_the_parameter_until_it_lets_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
