#include "train/picture.h"

#include <stdio.h>

#include "base/memory.h"
#include "train/effect.h"
#include "train/score.h"

enum { SWEEP = 49 /* the knob positions that are drawn */ };

#define FLOOR_DB (-80.0f)

static const Colour BLUE = {0.1, 0.35, 0.7}, ORANGE = {0.85, 0.4, 0};

/* The lower partials, where most of what is heard lies. */
typedef struct {
    int count;
    char first[24], last[24];
} Span;

static Span span_of(const Model *model)
{
    if (model->kind == MODEL_PITCHED)
        return (Span){48, "1", "48"};
    return (Span){6000 * model->frame_size / model->rate, "0", "6 kHz"};
}

static void draw_losses(cairo_t *cairo, const Model *model, const Fit *fit)
{
    Plot plot = {cairo, PICTURE_LEFT, 50, (PICTURE_ACROSS - 1) * PICTURE_STEP + PICTURE_PANEL,
                 190,   INFINITY,     0};
    float *training = NEW(float, 2 * fit->epochs), *held_out = training + fit->epochs;
    for (int i = 0; i < fit->epochs; i++) {
        training[i] = fit->history[i].training;
        held_out[i] = fit->history[i].held_out;
        plot.low = MIN(0.95f * MIN(training[i], held_out[i]), plot.low);
        plot.high = MAX(1.02f * MAX(training[i], held_out[i]), plot.high);
    }
    char last[32], low[16], high[16];
    snprintf(last, sizeof last, "epoch %d", fit->epochs);
    snprintf(low, sizeof low, "%.2g", plot.low);
    snprintf(high, sizeof high, "%.2g", plot.high);
    plot_axes(&plot, (const char *[]){"epoch 1", last, low, high});
    plot_line(&plot, training, fit->epochs, BLUE);
    plot_line(&plot, held_out, fit->epochs, ORANGE);
    plot_text(cairo, PICTURE_LEFT, 36, 0, INK, "Loss of %s; epoch %d was kept", model->name,
              fit->best_epoch + 1);
    plot_text(cairo, plot.x + plot.width - 80, 36, 1, BLUE, "training");
    plot_text(cairo, plot.x + plot.width, 36, 1, ORANGE, "held out");
    free(training);
}

static void draw_spectrum(const Plot *plot, const float *frame, int count, Colour colour)
{
    float decibels[EFFECT_MOST_PARTIALS];
    for (int i = 0; i < count; i++)
        decibels[i] = gain_to_db(frame[i]);
    plot_line(plot, decibels, count, colour);
}

static void draw_reconstructions(cairo_t *cairo, Scorer *scorer, const Corpus *corpus)
{
    bool pitched = scorer->model->kind == MODEL_PITCHED;
    Span span = span_of(scorer->model);
    Plot plot = {cairo, PICTURE_LEFT, 320, PICTURE_PANEL, 170, FLOOR_DB, 3};
    for (int n = 0; n < PICTURE_ACROSS; n++) {
        Frame frame = corpus_frame(corpus, (2 * n + 1) * corpus->count / (2 * PICTURE_ACROSS));
        plot.x = PICTURE_LEFT + n * PICTURE_STEP;
        plot_axes(&plot, (const char *[]){span.first, span.last, "-80 dB", "0"});
        draw_spectrum(&plot, frame.values, span.count, BLUE);
        draw_spectrum(&plot, scorer_rebuild(scorer, &frame), span.count, ORANGE);
        if (pitched)
            plot_text(cairo, plot.x + PICTURE_PANEL - 6, plot.y + 16, 1, INK, "%.0f Hz",
                      note_to_hz(frame.note));
    }
    plot_text(cairo, PICTURE_LEFT, 306, 0, INK, "%s of held-out sounds",
              pitched ? "Harmonics" : "Spectra");
    plot_text(cairo, plot.x + PICTURE_PANEL - 80, 306, 1, BLUE, "recorded");
    plot_text(cairo, plot.x + PICTURE_PANEL, 306, 1, ORANGE, "rebuilt");
}

void picture_draw_knobs(cairo_t *cairo, const Model *model)
{
    MlpScratch *scratch = NEW(MlpScratch, 1);
    Span span = span_of(model);
    plot_text(cairo, PICTURE_LEFT, 556, 0, INK,
              "What each knob does to the %s, with the others at 0.5",
              model->kind == MODEL_PITCHED ? "harmonics of middle C" : "spectrum");
    for (int knob = 0; knob < KNOBS; knob++) {
        int row = knob / PICTURE_ACROSS;
        Plot plot = {cairo,
                     PICTURE_LEFT + knob % PICTURE_ACROSS * PICTURE_STEP,
                     590 + 215 * row,
                     PICTURE_PANEL,
                     160,
                     FLOOR_DB,
                     0};
        for (int step = 0; step < SWEEP; step++) {
            float decibels[EFFECT_MOST_PARTIALS];
            int count =
                effect_spectrum(model, knob, (float)step / (SWEEP - 1), 60, scratch, decibels);
            plot_column(&plot, step, SWEEP, decibels, MIN(count, span.count));
        }
        plot_axes(&plot, (const char *[]){"0", "1", span.first, span.last});
        plot_text(cairo, plot.x, plot.y - 8, 0, INK, "latent%d: %.1f dB", knob + 1,
                  effect_of_knob(model, knob, scratch).decibels);
    }
    free(scratch);
}

bool picture_write(const char *path, const Model *model, const Fit *fit, Error *error)
{
    cairo_t *cairo = plot_page_new(PICTURE_WIDTH, PICTURE_HEIGHT);
    Scorer *scorer = scorer_new(model);
    draw_losses(cairo, model, fit);
    draw_reconstructions(cairo, scorer, fit->held_out);
    picture_draw_knobs(cairo, model);
    scorer_free(scorer);
    return plot_page_finish(cairo, path, error);
}
