/* The socket that `serve` listens on. */
#ifndef CTL_SERVE_LISTEN_H
#define CTL_SERVE_LISTEN_H

#define SERVE_DEFAULT_HOST "127.0.0.1"
#define SERVE_DEFAULT_PORT "12324"
#define SERVE_DEFAULT_LISTEN SERVE_DEFAULT_HOST ":" SERVE_DEFAULT_PORT

struct listening {
    int fd;
    char url[160];
};

/*
 * The text is ADDRESS:PORT, [IPV6]:PORT, :PORT for every address, or either part alone. Returns 0,
 * -EINVAL if it is none of these, or another -errno; it has explained a failure on stderr.
 */
int listen_on(const char *text, struct listening *listening);

#endif
