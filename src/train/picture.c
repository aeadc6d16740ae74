#include "train/picture.h"

#include <stdio.h>

#include "base/file.h"
#include "base/memory.h"
#include "train/effect.h"
#include "train/plot.h"
#include "train/score.h"

enum { WIDTH = 1280, HEIGHT = 1010, LEFT = 70, ACROSS = 4, PITCH = 305, PANEL = 245, SWEEP = 49 };

#define FLOOR_DB (-80.0f)

static const Colour INK = {0.1, 0.1, 0.1}, BLUE = {0.1, 0.35, 0.7}, ORANGE = {0.85, 0.4, 0};

#ifdef __SANITIZE_ADDRESS__
/* Fontconfig keeps its settings to the end, behind offsets that the leak checker cannot follow. */
const char *__lsan_default_suppressions(void);
const char *__lsan_default_suppressions(void)
{
    return "leak:libfontconfig";
}
#endif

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
    Plot plot = {cairo, LEFT, 50, (ACROSS - 1) * PITCH + PANEL, 190, INFINITY, 0};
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
    plot_text(cairo, LEFT, 36, 0, INK, "Loss of %s; epoch %d was kept", model->name,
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
    Plot plot = {cairo, LEFT, 320, PANEL, 170, FLOOR_DB, 3};
    for (int n = 0; n < ACROSS; n++) {
        Frame frame = corpus_frame(corpus, (2 * n + 1) * corpus->count / (2 * ACROSS));
        plot.x = LEFT + n * PITCH;
        plot_axes(&plot, (const char *[]){span.first, span.last, "-80 dB", "0"});
        draw_spectrum(&plot, frame.values, span.count, BLUE);
        draw_spectrum(&plot, scorer_rebuild(scorer, &frame), span.count, ORANGE);
        if (pitched)
            plot_text(cairo, plot.x + PANEL - 6, plot.y + 16, 1, INK, "%.0f Hz",
                      note_to_hz(frame.note));
    }
    plot_text(cairo, LEFT, 306, 0, INK, "%s of held-out sounds", pitched ? "Harmonics" : "Spectra");
    plot_text(cairo, plot.x + PANEL - 80, 306, 1, BLUE, "recorded");
    plot_text(cairo, plot.x + PANEL, 306, 1, ORANGE, "rebuilt");
}

static void draw_knobs(cairo_t *cairo, const Model *model, MlpScratch *scratch)
{
    Span span = span_of(model);
    plot_text(cairo, LEFT, 556, 0, INK, "What each knob does to the %s, with the others at 0.5",
              model->kind == MODEL_PITCHED ? "harmonics of middle C" : "spectrum");
    for (int knob = 0; knob < KNOBS; knob++) {
        int row = knob / ACROSS;
        Plot plot = {cairo, LEFT + knob % ACROSS * PITCH, 590 + 215 * row, PANEL, 160, FLOOR_DB, 0};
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
}

static cairo_status_t append_bytes(void *stream, const unsigned char *bytes, unsigned size)
{
    return fwrite(bytes, 1, size, stream) == size ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_WRITE_ERROR;
}

static bool save_surface(cairo_surface_t *surface, const char *path, Error *error)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    bool drawn = stream && cairo_surface_write_to_png_stream(surface, append_bytes, stream) ==
                               CAIRO_STATUS_SUCCESS;
    if (stream)
        fclose(stream);
    bool saved = drawn ? file_write(path, bytes, size, error)
                       : fail(error, "%s: cannot draw the picture; free some memory", path);
    free(bytes);
    return saved;
}

bool picture_write(const char *path, const Model *model, const Fit *fit, Error *error)
{
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, WIDTH, HEIGHT);
    cairo_t *cairo = cairo_create(surface);
    Scorer *scorer = scorer_new(model);
    cairo_set_source_rgb(cairo, 1, 1, 1);
    cairo_paint(cairo);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, 14);
    draw_losses(cairo, model, fit);
    draw_reconstructions(cairo, scorer, fit->held_out);
    draw_knobs(cairo, model, &scorer->scratch);
    bool saved = save_surface(surface, path, error);
    scorer_free(scorer);
    cairo_destroy(cairo);
    cairo_surface_destroy(surface);
    return saved;
}
