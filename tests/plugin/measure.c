/* plugin-bench FOLDER: the CPU time of each plug-in, as a ratio to the engine's alone on the same
 * notes. The three take turns every few blocks, so that they meet the same machine. It fails if a
 * plug-in costs over 5% more. */
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "library/instance_internal.h"
#include "plugin/host.h"

enum { RATE = 48000, SECONDS = 20, TURN = 4096 /* frames */, PLAYERS = 3 };
#define MOST_RATIO 1.05

typedef struct {
    const char *name;
    int keys;
    uint32_t block;
    bool automates;
} Scene;

/* The engine, or else a host. */
static void play_turn(const Scene *scene, int turn, Engine *engine, PluginHost *host)
{
    static float left[TURN], right[TURN];
    for (int key = 0; turn % 8 == 0 && key < 2 * scene->keys; key++) {
        uint8_t bytes[] = {0x90, 40 + 3 * (key / 2), key % 2 * 90};
        if (host)
            host->format->midi(host, 0, bytes, 3);
        else
            engine_midi(engine, 0, (MidiMessage){bytes[0], bytes[1], bytes[2]});
    }
    for (uint32_t done = 0; done < TURN; done += scene->block) {
        float tilt = (float)((turn * TURN + done) % RATE) / RATE;
        if (scene->automates && host)
            host->format->set(host, CONTROL_tilt, tilt);
        else if (scene->automates)
            engine_set(engine, PARAM_TILT, tilt);
        if (host)
            host->format->run(host, NULL, left, right, scene->block);
        else
            engine_process(engine, NULL, left, right, scene->block);
    }
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool measure(const Scene *scene)
{
    enum { TURNS = SECONDS * RATE / TURN };
    Octone *octone = octone_new(&(OctoneSettings){RATE, ".", .preset = "acoustic-grand-piano"});
    PluginHost *hosts[PLAYERS] = {NULL, host_open(&lv2_format, RATE),
                                  host_open(&clap_format, RATE)};
    if (!octone || !hosts[1] || !hosts[2])
        abort();
    double ratios[PLAYERS][TURNS], alone = 0;
    for (int turn = 0; turn < TURNS; turn++) {
        double times[PLAYERS];
        for (int i = 0; i < PLAYERS; i++) {
            int player = (i + turn) % PLAYERS;
            double start = clock_read(CLOCK_THREAD_CPUTIME_ID);
            play_turn(scene, turn, octone->engine, hosts[player]);
            times[player] = clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
        }
        alone += times[0];
        for (int player = 1; player < PLAYERS; player++)
            ratios[player][turn] = times[player] / times[0];
    }
    bool is_cheap = true;
    printf("| %s | %u | %.2f%% |", scene->name, scene->block, 100 * alone / SECONDS);
    for (int player = 1; player < PLAYERS; player++) {
        qsort(ratios[player], TURNS, sizeof(double), compare);
        printf(" %.3f |", ratios[player][TURNS / 2]);
        is_cheap &= ratios[player][TURNS / 2] <= MOST_RATIO;
        hosts[player]->format->close(hosts[player]);
    }
    puts("");
    octone_free(octone);
    return is_cheap;
}

int main(int argc, char **argv)
{
    static const Scene scenes[] = {
        {"1 note", 1, 256, false},
        {"1 note", 1, 64, false},
        {"8 notes", 8, 64, false},
        {"8 notes, a knob moving in every block", 8, 256, true},
        {"8 notes, a knob moving in every block", 8, 64, true},
    };
    host_folder = argc > 1 ? argv[1] : "build";
    bool is_cheap = true;
    puts("| Piano | Block | Engine, of one core | LV2 | CLAP |\n| --- | --- | --- | --- | --- |");
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++)
        is_cheap &= measure(&scenes[i]);
    return !is_cheap;
}
