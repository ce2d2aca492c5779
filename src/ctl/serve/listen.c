#include "ctl/serve/listen.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/args.h"

struct place {
    char host[256]; /* empty for every address */
    const char *port;
};

static bool is_number(const char *text)
{
    return *text != '\0' && text[strspn(text, "0123456789")] == '\0';
}

static bool split(const char *text, struct place *place)
{
    *place = (struct place){SERVE_DEFAULT_HOST, text};
    if (is_number(text)) {
        return true;
    }
    const char *host = text + (text[0] == '[');
    const char *rest = host + strlen(host);
    if (text[0] == '[') {
        rest = strchrnul(host, ']');
    } else if (strchr(text, ':') == strrchr(text, ':')) { /* two colons make an IPv6 address */
        rest = strchrnul(host, ':');
    }
    snprintf(place->host, sizeof place->host, "%.*s", (int)(rest - host), host);
    if (text[0] == '[' && *rest++ != ']') {
        return false;
    }
    place->port = *rest == ':' ? rest + 1 : SERVE_DEFAULT_PORT;
    return *text != '\0' && (*rest == '\0' || *rest == ':') && is_number(place->port);
}

static int open_socket(const struct addrinfo *address)
{
    const int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        return -errno;
    }
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(fd, address->ai_addr, address->ai_addrlen) < 0 || listen(fd, SOMAXCONN) < 0) {
        const int error = -errno;
        close(fd);
        return error;
    }
    return fd;
}

/* Returns the socket, or -errno with the cause in words. */
static int open_host(const char *host, const char *port, const char **cause)
{
    struct addrinfo *addresses;
    const int failure =
        getaddrinfo(host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses);
    if (failure) {
        *cause = gai_strerror(failure);
        return -ENOENT;
    }
    int fd = -ENOENT;
    for (const struct addrinfo *address = addresses; address && fd < 0 && fd != -EADDRINUSE;
         address = address->ai_next) {
        fd = open_socket(address);
    }
    freeaddrinfo(addresses);
    *cause = fd == -EADDRINUSE      ? "the port is in use; --listen chooses another"
             : fd == -EADDRNOTAVAIL ? "this host does not have that address"
                                    : strerror(-fd);
    return fd;
}

/* From the socket, because the kernel picks the port if it was given as 0. */
static void write_url(struct listening *listening)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    char host[96] = "", port[8] = "";
    getsockname(listening->fd, (struct sockaddr *)&address, &size);
    getnameinfo((struct sockaddr *)&address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    const bool v6 = address.ss_family == AF_INET6;
    snprintf(listening->url, sizeof listening->url, "http://%s%s%s:%s/", v6 ? "[" : "", host,
             v6 ? "]" : "", port);
}

int listen_on(const char *text, struct listening *listening)
{
    struct place place;
    if (!split(text, &place) || strtoull(place.port, NULL, 10) > UINT16_MAX) {
        args_usage_error("--listen needs ADDRESS:PORT, such as 0.0.0.0:" SERVE_DEFAULT_PORT
                         " or [::1]:" SERVE_DEFAULT_PORT ", not '%s'",
                         text);
        return -EINVAL;
    }
    const bool everywhere = place.host[0] == '\0';
    const char *cause;
    int fd = open_host(everywhere ? "::" : place.host, place.port, &cause);
    if (everywhere && fd == -EAFNOSUPPORT) {
        fd = open_host("0.0.0.0", place.port, &cause);
    }
    if (fd < 0) {
        args_error("cannot listen on %s: %s", text, cause);
        return fd;
    }
    listening->fd = fd;
    write_url(listening);
    return 0;
}
