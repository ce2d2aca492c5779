/* Line plots, drawn by gnuplot. No shell is involved, and no text or path can act as a command. */
#ifndef SIM_PLOT_H
#define SIM_PLOT_H

#include <stdbool.h>
#include <stddef.h>

enum plot_style {
    PLOT_LINE,
    PLOT_DASHED,
    PLOT_DOTTED,
    PLOT_MARKED,
    PLOT_POINTS,
    PLOT_DOTS /* small points, for thousands of them */
};

struct plot_series {
    const char *title;   /* NULL keeps it out of the legend */
    const double *x, *y; /* a value that is not finite leaves a gap */
    size_t count;
    enum plot_style style;
    unsigned color; /* into a palette of eight that starts with black; wraps round */
};

struct plot_panel {
    const char *title, *x_label, *y_label; /* each may be NULL */
    bool log_x, log_y;
    const struct plot_series *series;
    size_t series_count; /* at least one */
};

/* Whether path ends in .png or .svg. */
bool plot_path_is_valid(const char *path);

/*
 * Draws the panels side by side, as PNG or SVG by the path's ending. Returns 0, or -errno after a
 * message on stderr; if gnuplot is missing or fails, a file already at path is left as it was.
 */
int plot_write(const char *path, const struct plot_panel *panels, size_t count);

#endif
