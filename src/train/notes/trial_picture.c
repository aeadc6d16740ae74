/* Spectrograms of a trial's notes, recorded above played. */
#include "train/notes/trial.h"

#include "base/memory.h"
#include "dsp/stft.h"
#include "train/picture.h"

enum { FRAME = 2048, SHOWN_BINS = 8000 * FRAME / NOTE_RATE, ROW_HEIGHT = 200, ROW_STEP = 250 };

#define DEPTH_DB 80.0f

/* Returns the dB of the strongest bin, and draws if the plot has a range. */
static float draw_spectrogram(const Plot *plot, Stft *stft, const float *samples, int length)
{
    float *bins = NEW(float, stft->bins), peak = -INFINITY;
    for (int column = 0; column < PICTURE_PANEL; column++) {
        stft_magnitudes(stft, samples, (size_t)length, (ptrdiff_t)column * length / PICTURE_PANEL,
                        bins);
        for (int m = 0; m < SHOWN_BINS; m++) {
            bins[m] = gain_to_db(bins[m]);
            peak = MAX(bins[m], peak);
        }
        if (plot->high > plot->low)
            plot_column(plot, column, PICTURE_PANEL, bins, SHOWN_BINS);
    }
    free(bins);
    return peak;
}

static void draw_note(Plot plot, Stft *stft, const TrialNote *note, const Model *model)
{
    char end[16];
    snprintf(end, sizeof end, "%.1f s", (double)note->length / NOTE_RATE);
    plot.high = draw_spectrogram(&plot, stft, note->recorded, note->length);
    plot.low = plot.high - DEPTH_DB;
    for (int row = 0; row < 2; row++, plot.y += ROW_STEP) {
        draw_spectrogram(&plot, stft, row ? note->played : note->recorded, note->length);
        plot_axes(&plot, (const char *[]){"0", end, "0", "8 kHz"});
        if (row)
            plot_text(plot.cairo, plot.x, plot.y - 8, 0, INK, "played: key %d, velocity %d",
                      note->key, note->velocity);
        else
            plot_text(plot.cairo, plot.x, plot.y - 8, 0, INK, "recorded: %.24s",
                      model->instruments[note->instrument].name);
    }
}

bool trial_draw(const Trial *trial, const Model *model, const char *path, Error *error)
{
    cairo_t *cairo = plot_page_new(PICTURE_WIDTH, PICTURE_HEIGHT);
    Stft *stft = stft_new(FRAME);
    int shown = MIN(trial->count, PICTURE_ACROSS);
    plot_text(cairo, PICTURE_LEFT, 26, 0, INK, "%s on notes that it had %s", model->name,
              trial->is_unheard ? "not heard" : "heard");
    for (int i = 0; i < shown; i++)
        draw_note(
            (Plot){cairo, PICTURE_LEFT + i * PICTURE_STEP, 60, PICTURE_PANEL, ROW_HEIGHT, 0, 0},
            stft, &trial->notes[(shown - 1 - i) * (trial->count - 1) / MAX(shown - 1, 1)], model);
    picture_draw_knobs(cairo, model);
    stft_free(stft);
    return plot_page_finish(cairo, path, error);
}
