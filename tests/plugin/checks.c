/* plugin-checks FOLDER [PATTERN]: tests the plug-ins in that folder. Run it from the repository. */
#include "plugin/checks.h"

#include <stdio.h>

PluginHost *open_at(const Format *format, double rate)
{
    PluginHost *host = host_open(format, rate);
    check(host, "%s does not start at %g Hz", format->file, rate);
    return host;
}

Take run_block(PluginHost *host)
{
    Take take;
    host->format->run(host, NULL, take.left, take.right, FRAMES);
    host->format->idle(host);
    return take;
}

Take play_note(PluginHost *host)
{
    host->format->reactivate(host);
    MIDI(host, 0, 0x90, 69, 100);
    return run_block(host);
}

Octone *library_with(const char *preset, int rate)
{
    Octone *octone =
        octone_new(&(OctoneSettings){rate, ".", .preset = preset, .program_changes = true});
    check(octone, "the library does not load %s", preset);
    return octone;
}

Take play_note_alone(Octone *octone)
{
    Take take;
    octone_midi(octone, (const uint8_t[]){0x90, 69, 100}, 3);
    octone_process(octone, NULL, take.left, take.right, FRAMES);
    octone_free(octone);
    return take;
}

double rms(const float samples[FRAMES])
{
    double sum = 0;
    for (int i = 0; i < FRAMES; i++)
        sum += samples[i] * samples[i];
    return sqrt(sum / FRAMES);
}

double amplitude_at(const float samples[FRAMES], double hz, double rate)
{
    double real = 0, imaginary = 0;
    for (int i = FRAMES / 2; i < FRAMES; i++) {
        double windowed = samples[i] * pow(sin(2 * M_PI * i / FRAMES), 2);
        real += windowed * cos(2 * M_PI * hz * i / rate);
        imaginary += windowed * sin(2 * M_PI * hz * i / rate);
    }
    return 8 * hypot(real, imaginary) / FRAMES;
}

void assert_same(Take a, Take b)
{
    check(rms(a.left) > 1e-4, "it is silent");
    for (int i = 0; i < FRAMES; i++)
        check(a.left[i] == b.left[i] && a.right[i] == b.right[i], "sample %d is %g, and not %g", i,
              a.left[i], b.left[i]);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fputs("usage: plugin-checks FOLDER [PATTERN]\n", stderr);
        return 2;
    }
    host_folder = argv[1];
    if (argc > 2)
        cmocka_set_test_filter(argv[2]);
    unsetenv("HOME");
    unsetenv("XDG_CONFIG_HOME");
    unsetenv("XDG_DATA_HOME");
    /* It keeps the models loaded from one test to the next. */
    Octone *keeper = library_with(NULL, RATE);
    int failed = check_playing(&lv2_format) + check_state(&lv2_format) + check_lv2() +
                 check_playing(&clap_format) + check_state(&clap_format) + check_clap();
    octone_free(keeper);
    return failed > 0;
}
