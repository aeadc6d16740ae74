#include "train/plot.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/numbers.h"

static const Colour GREY = {0.45, 0.45, 0.45};

#ifdef __SANITIZE_ADDRESS__
/* Fontconfig keeps its settings to the end, behind offsets that the leak checker cannot follow. */
const char *__lsan_default_suppressions(void);
const char *__lsan_default_suppressions(void)
{
    return "leak:libfontconfig";
}
#endif

cairo_t *plot_page_new(int width, int height)
{
    cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height);
    cairo_t *cairo = cairo_create(surface);
    cairo_surface_destroy(surface); /* the context keeps it */
    cairo_set_source_rgb(cairo, 1, 1, 1);
    cairo_paint(cairo);
    cairo_select_font_face(cairo, "sans-serif", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
    cairo_set_font_size(cairo, 14);
    return cairo;
}

static cairo_status_t append_bytes(void *stream, const unsigned char *bytes, unsigned size)
{
    return fwrite(bytes, 1, size, stream) == size ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_WRITE_ERROR;
}

bool plot_page_finish(cairo_t *cairo, const char *path, Error *error)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&bytes, &size);
    bool drawn = stream && cairo_surface_write_to_png_stream(cairo_get_target(cairo), append_bytes,
                                                             stream) == CAIRO_STATUS_SUCCESS;
    if (stream)
        fclose(stream);
    bool saved = drawn ? file_write(path, bytes, size, error)
                       : fail(error, "%s: cannot draw the picture; free some memory", path);
    free(bytes);
    cairo_destroy(cairo);
    return saved;
}

static void set_colour(cairo_t *cairo, Colour colour)
{
    cairo_set_source_rgb(cairo, colour.red, colour.green, colour.blue);
}

void plot_text(cairo_t *cairo, double x, double y, double align, Colour colour, const char *format,
               ...)
{
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    cairo_text_extents_t extents;
    cairo_text_extents(cairo, text, &extents);
    set_colour(cairo, colour);
    cairo_move_to(cairo, x - align * extents.x_advance, y);
    cairo_show_text(cairo, text);
    cairo_new_path(cairo);
}

void plot_axes(const Plot *plot, const char *const labels[4])
{
    cairo_t *cairo = plot->cairo;
    double bottom = plot->y + plot->height;
    set_colour(cairo, GREY);
    cairo_set_line_width(cairo, 1);
    cairo_rectangle(cairo, plot->x - 0.5, plot->y - 0.5, plot->width + 1, plot->height + 1);
    cairo_stroke(cairo);
    plot_text(cairo, plot->x, bottom + 16, 0, GREY, "%s", labels[0]);
    plot_text(cairo, plot->x + plot->width, bottom + 16, 1, GREY, "%s", labels[1]);
    plot_text(cairo, plot->x - 5, bottom, 1, GREY, "%s", labels[2]);
    plot_text(cairo, plot->x - 5, plot->y + 10, 1, GREY, "%s", labels[3]);
}

static float share_of(const Plot *plot, float value)
{
    return clamp((value - plot->low) / (plot->high - plot->low), 0, 1);
}

void plot_line(const Plot *plot, const float *values, int count, Colour colour)
{
    int steps = MAX(count - 1, 1);
    for (int i = 0; i <= steps; i++)
        cairo_line_to(plot->cairo, plot->x + plot->width * i / steps,
                      plot->y + plot->height * (1 - share_of(plot, values[MIN(i, count - 1)])));
    set_colour(plot->cairo, colour);
    cairo_set_line_width(plot->cairo, 1.5);
    cairo_set_line_join(plot->cairo, CAIRO_LINE_JOIN_ROUND);
    cairo_stroke(plot->cairo);
}

void plot_column(const Plot *plot, int column, int columns, const float *values, int count)
{
    int pixels = (int)plot->height;
    double left = floor(plot->width * column / columns);
    double right = floor(plot->width * (column + 1) / columns);
    for (int pixel = 0; pixel < pixels; pixel++) {
        float largest = values[pixel * count / pixels];
        for (int i = pixel * count / pixels; i < (pixel + 1) * count / pixels; i++)
            largest = MAX(values[i], largest);
        float heat = share_of(plot, largest);
        set_colour(plot->cairo, (Colour){MIN(1.5 * heat, 1), heat * heat * heat,
                                         0.1 + 1.6 * heat * (1 - heat) + 0.5 * pow(heat, 8)});
        cairo_rectangle(plot->cairo, plot->x + left, plot->y + plot->height - pixel - 1,
                        right - left, 1);
        cairo_fill(plot->cairo);
    }
}
