/* A full-screen view on a terminal, which is left as it was found. */
#ifndef CTL_STATUS_SCREEN_H
#define CTL_STATUS_SCREEN_H

#include <stdbool.h>
#include <stddef.h>
#include <termios.h>

struct screen {
    bool has_keyboard; /* standard input delivers each key at once, without echo */
    struct termios saved;
};

/* Whether standard output is a terminal that understands cursor movement. */
bool screen_available(void);

void screen_enter(struct screen *screen);
void screen_leave(const struct screen *screen);

size_t screen_columns(void);

/* Replaces what is shown. Long lines are cut, and those that find no row are counted. */
void screen_draw(const char *text);

#endif
