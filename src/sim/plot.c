/* Writes a gnuplot script and runs it. The picture comes back on gnuplot's standard output. */
#include "sim/plot.h"

#include <errno.h>
#include <math.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/args.h"
#include "base/text.h"

enum {
    MOST_ZEROS = 4,    /* in a label that is a plain number */
    HIGHEST_POWER = 99 /* two digits */
};

static bool ends_with(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot != NULL && strcasecmp(dot, ending) == 0;
}

bool plot_path_is_valid(const char *path)
{
    return ends_with(path, ".png") || ends_with(path, ".svg");
}

/* Between single quotes gnuplot expands neither backquotes nor macros, and '' is a quote. */
static void put_text(FILE *script, const char *before, const char *text)
{
    char escaped[256];
    text_escape(escaped, sizeof escaped, text != NULL ? text : "");
    /* The scanner would take a leading '' for the end of the string. */
    fprintf(script, "%s '%s", before, escaped[0] == '\'' ? " " : "");
    for (const char *c = escaped; *c != '\0'; c++) {
        if (*c == '\'') {
            fputc('\'', script);
        }
        fputc(*c, script);
    }
    fputc('\'', script);
}

static void put_style(FILE *script, const struct plot_series *series)
{
    /* Okabe and Ito's palette, which colour-blind readers can tell apart; grey for its yellow. */
    static const char *const colors[] = {"000000", "0072b2", "d55e00", "009e73",
                                         "cc79a7", "e69f00", "56b4e9", "888888"};
    static const char *const styles[] = {
        [PLOT_LINE] = "lines",
        [PLOT_DASHED] = "lines dashtype (10,8)",
        [PLOT_DOTTED] = "lines dashtype (3,7)",
        [PLOT_MARKED] = "linespoints",
        [PLOT_POINTS] = "points",
        [PLOT_DOTS] = "points pointtype 7 pointsize 0.2",
    };
    const size_t color = series->color % (sizeof colors / sizeof colors[0]);
    fprintf(script, " with %s linewidth 1.6 linecolor '#%s'", styles[series->style], colors[color]);
    if (series->style == PLOT_MARKED || series->style == PLOT_POINTS) {
        fprintf(script, " pointtype %zu", 2 + 2 * (color % 4));
    }
}

/* The powers of ten between which an axis' positive values lie. False if it has none. */
static bool find_decades(const struct plot_panel *panel, char axis, int *lowest, int *highest)
{
    double low = INFINITY;
    double high = 0;
    for (const struct plot_series *s = panel->series; s < panel->series + panel->series_count;
         s++) {
        for (size_t k = 0; k < s->count; k++) {
            const double value = axis == 'x' ? s->x[k] : s->y[k];
            if (isfinite(value) && value > 0) {
                low = fmin(low, value);
                high = fmax(high, value);
            }
        }
    }
    if (high > 0) {
        *lowest = (int)fmax(floor(log10(low)), -HIGHEST_POWER);
        *highest = (int)fmin(fmax(ceil(log10(high)), *lowest + 1), HIGHEST_POWER);
    }
    return high > 0;
}

/* An axis is labelled in plain numbers or in powers of ten, and never in a mixture. */
static void put_axis(FILE *script, const struct plot_panel *panel, char axis, bool logarithmic)
{
    static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
    fprintf(script, "\n%sset logscale %c\nset autoscale %c\nset %ctics ", logarithmic ? "" : "un",
            axis, axis, axis);
    int lowest = 0;
    int highest = 0;
    if (!logarithmic || !find_decades(panel, axis, &lowest, &highest) ||
        (lowest >= -MOST_ZEROS && highest <= MOST_ZEROS)) {
        fputs("autofreq", script);
        return;
    }
    for (int power = lowest; power <= highest; power++) {
        fprintf(script, "%c'10%s%s%s' 1e%d", power == lowest ? '(' : ',', power < 0 ? "⁻" : "",
                abs(power) >= 10 ? raised[abs(power) / 10] : "", raised[abs(power) % 10], power);
    }
    /* A label at the very end of the range may be lost to rounding. */
    fprintf(script, ")\nset %crange [0.9999e%d:1.0001e%d]", axis, lowest, highest);
}

static void put_panel(FILE *script, const struct plot_panel *panel)
{
    put_text(script, "set title", panel->title);
    put_text(script, "\nset xlabel", panel->x_label);
    put_text(script, "\nset ylabel", panel->y_label);
    put_axis(script, panel, 'x', panel->log_x);
    put_axis(script, panel, 'y', panel->log_y);
    fputc('\n', script);
    for (size_t i = 0; i < panel->series_count; i++) {
        put_text(script, i == 0 ? "plot '-' using 1:2 title" : ", '-' using 1:2 title",
                 panel->series[i].title);
        put_style(script, &panel->series[i]);
    }
    fputc('\n', script);
    for (size_t i = 0; i < panel->series_count; i++) {
        const struct plot_series *series = &panel->series[i];
        for (size_t k = 0; k < series->count; k++) {
            if (isfinite(series->x[k]) && isfinite(series->y[k])) {
                fprintf(script, "%.9g %.9g", series->x[k], series->y[k]);
            }
            fputc('\n', script);
        }
        fputs("e\n", script);
    }
}

static void put_script(FILE *script, bool svg, const struct plot_panel *panels, size_t count)
{
    fprintf(script,
            "set encoding utf8\n"
            "set terminal %s size %zu,480 noenhanced background 'white'\n"
            "set grid linetype 1 linecolor '#e4e4e4'\n"
            "set format '%%.12g'\n"
            "set key below Left reverse samplen 3 width 4 height 1\n"
            "set multiplot layout 1,%zu\n",
            svg ? "svg font 'sans-serif,12'" : "pngcairo font 'sans,10'",
            count == 1 ? 800 : 540 * count, count);
    for (size_t i = 0; i < count; i++) {
        put_panel(script, &panels[i]);
    }
    fputs("unset multiplot\n", script);
}

static int run_gnuplot(FILE *script, FILE *picture)
{
    char program[] = "gnuplot";
    char no_startup_files[] = "--default-settings";
    char *const argv[] = {program, no_startup_files, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(picture), STDOUT_FILENO);
    pid_t child = 0;
    const int error = posix_spawnp(&child, program, &actions, NULL, argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    int status = 0;
    const bool exited = error == 0 && waitpid(child, &status, 0) > 0 && WIFEXITED(status);
    /* POSIX lets a failed exec show as status 127 instead, and under qemu-user it does. */
    if (error != 0 || (exited && WEXITSTATUS(status) == 127)) {
        const int cause = error != 0 ? error : ENOENT;
        args_error(
            "plots need gnuplot, which did not start: %s (on Debian: apt install gnuplot-nox)",
            strerror(cause));
        return -cause;
    }
    if (!exited || WEXITSTATUS(status) != 0) {
        args_error("gnuplot could not draw the plot");
        return -EIO;
    }
    return 0;
}

static int save(FILE *picture, const char *path)
{
    FILE *out = fopen(path, "we");
    bool saved = out != NULL;
    if (saved) {
        char block[BUFSIZ];
        size_t length = 0;
        rewind(picture);
        while (saved && (length = fread(block, 1, sizeof block, picture)) > 0) {
            saved = fwrite(block, 1, length, out) == length;
        }
        saved = fclose(out) == 0 && saved;
    }
    if (!saved) {
        args_error("cannot write %s: %s", path, strerror(errno));
    }
    return saved ? 0 : -EIO;
}

int plot_write(const char *path, const struct plot_panel *panels, size_t count)
{
    if (!plot_path_is_valid(path)) {
        args_error("%s: a plot's name must end in .png or .svg", path);
        return -EINVAL;
    }
    FILE *script = tmpfile();
    FILE *picture = tmpfile();
    int result = -EIO;
    if (script != NULL) {
        put_script(script, ends_with(path, ".svg"), panels, count);
    }
    if (script == NULL || picture == NULL || fseek(script, 0, SEEK_SET) != 0) {
        args_error("cannot write a temporary file for gnuplot: %s", strerror(errno));
    } else {
        result = run_gnuplot(script, picture);
        result = result == 0 ? save(picture, path) : result;
    }
    if (script != NULL) {
        fclose(script);
    }
    if (picture != NULL) {
        fclose(picture);
    }
    return result;
}
