/* A few ANSI sequences, which every terminal in use understands. */
#include "ctl/status/screen.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "ctl/common/display.h"

#define OTHER_PAGE_AND_NO_CURSOR "\033[?1049h\033[?25l"
#define CURSOR_AND_OWN_PAGE "\033[?25h\033[?1049l"
#define HOME "\033[H"
#define CLEAR_LINE "\033[2K"
#define CLEAR_BELOW "\033[J"

bool screen_available(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDOUT_FILENO) && terminal && strcmp(terminal, "dumb") != 0;
}

void screen_enter(struct screen *screen)
{
    /* In the background, as under timeout(1), touching the keyboard would stop the process. */
    screen->has_keyboard =
        tcgetpgrp(STDIN_FILENO) == getpgrp() && tcgetattr(STDIN_FILENO, &screen->saved) == 0;
    if (screen->has_keyboard) {
        struct termios keys = screen->saved;
        keys.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        keys.c_cc[VMIN] = 1;
        keys.c_cc[VTIME] = 0;
        tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    }
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
    fputs(OTHER_PAGE_AND_NO_CURSOR, stdout);
}

void screen_leave(const struct screen *screen)
{
    fputs(CURSOR_AND_OWN_PAGE, stdout);
    fflush(stdout);
    if (screen->has_keyboard) {
        tcsetattr(STDIN_FILENO, TCSANOW, &screen->saved);
    }
}

static struct winsize screen_size(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) < 0 || size.ws_col == 0 || size.ws_row == 0) {
        size = (struct winsize){.ws_row = 24, .ws_col = 80};
    }
    return size;
}

size_t screen_columns(void)
{
    return screen_size().ws_col;
}

void screen_draw(const char *text)
{
    const struct winsize size = screen_size();
    size_t lines = 0;
    for (const char *at = text; (at = strchr(at, '\n')); at++) {
        lines++;
    }
    fputs(HOME, stdout);
    for (size_t row = 1; row <= lines && row <= size.ws_row; row++) {
        char more[48];
        if (row == size.ws_row && lines > row) {
            snprintf(more, sizeof more, "(%zu more lines)\n", lines - row + 1);
            text = more;
        }
        printf(CLEAR_LINE "%.*s%s", (int)display_fit(text, size.ws_col), text,
               row < size.ws_row ? "\n" : "");
        text = strchrnul(text, '\n') + 1;
    }
    fputs(lines < size.ws_row ? CLEAR_BELOW : "", stdout);
    fflush(stdout);
}
