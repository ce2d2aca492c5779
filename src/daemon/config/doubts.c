#include "daemon/config/doubts.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LABEL = 63,     /* bytes between a name's dots, by RFC 1035 */
    SHEBANG_SIZE = 256, /* what the kernel reads of a script's first line */
};

__attribute__((format(printf, 2, 3))) static bool say(struct doubt *doubt, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(doubt->text, sizeof doubt->text, format, args);
    va_end(args);
    return true;
}

/* The next character outside ASCII, or 0 at the end. The text must be valid UTF-8. */
static unsigned next_wide(const char **text)
{
    const unsigned char *at = (const unsigned char *)*text;
    while (*at != '\0' && *at < 0x80) {
        at++;
    }
    if (*at == '\0') {
        return 0;
    }
    unsigned code = *at & (*at >= 0xf0 ? 0x07U : *at >= 0xe0 ? 0x0fU : 0x1fU);
    while ((*++at & 0xc0) == 0x80) {
        code = code << 6 | (*at & 0x3fU);
    }
    *text = (const char *)at;
    return code;
}

bool doubt_text(const char *text, struct doubt *doubt)
{
    /* Unicode's spaces, soft hyphen, joiners, marks of direction, fillers and selectors. */
    static const unsigned unseen[][2] = {
        {0xa0, 0xa0},     {0xad, 0xad},     {0x34f, 0x34f},   {0x61c, 0x61c},
        {0x180e, 0x180e}, {0x2000, 0x200f}, {0x202f, 0x202f}, {0x205f, 0x206f},
        {0x3000, 0x3000}, {0x3164, 0x3164}, {0xfe00, 0xfe0f}, {0xfeff, 0xfeff},
    };
    for (unsigned code; (code = next_wide(&text));) {
        for (size_t i = 0; i < sizeof unseen / sizeof unseen[0]; i++) {
            if (code >= unseen[i][0] && code <= unseen[i][1]) {
                return say(doubt, "holds the invisible character U+%04X; type it again", code);
            }
        }
    }
    return false;
}

static bool doubt_address(const char *host, struct doubt *doubt)
{
    struct in_addr four;
    struct in6_addr six;
    bool many = false;
    if (inet_pton(AF_INET, host, &four) == 1) {
        const uint32_t address = ntohl(four.s_addr);
        many = address == INADDR_ANY || address == INADDR_BROADCAST || IN_MULTICAST(address);
    } else if (inet_pton(AF_INET6, host, &six) == 1) { /* which takes none with a scope */
        if (IN6_IS_ADDR_LINKLOCAL(&six)) {
            return say(doubt, "is link-local, and needs its interface, as in %s%%eth0", host);
        }
        many = IN6_IS_ADDR_UNSPECIFIED(&six) || IN6_IS_ADDR_MULTICAST(&six);
    }
    return many && say(doubt, "is not the address of one host; list each neighbor");
}

static bool doubt_labels(const char *host, struct doubt *doubt)
{
    unsigned labels = 0, numbers = 0;
    bool ends_in_number = false;
    for (const char *label = host; *label != '\0'; labels++) {
        const size_t length = strcspn(label, ".");
        if (length == 0 || length > MAX_LABEL || label[0] == '-' || label[length - 1] == '-') {
            return say(doubt, "cannot be a host name: a part of it is empty, too long, or starts "
                              "or ends with a hyphen");
        }
        ends_in_number = strspn(label, "0123456789-") == length;
        numbers += ends_in_number;
        label += length + (label[length] == '.');
    }
    /* No top-level domain is a number, and 192.0.2.x has three of an address's four. */
    if (ends_in_number || (labels == 4 && numbers == 3)) {
        return say(doubt, "is not an address, and will be looked up as a name; there are no ranges "
                          "or patterns, so list each neighbor");
    }
    return false;
}

bool doubt_neighbor(const struct endpoint *endpoint, struct doubt *doubt)
{
    const char *host = endpoint->host;
    if (endpoint->numeric) {
        return doubt_text(host, doubt) || doubt_address(host, doubt);
    }
    if (doubt_text(host, doubt)) {
        return true;
    }
    /* Multicast DNS takes names in UTF-8, though hardly with punctuation such as a long dash. */
    const bool multicast = strcasestr(host, ".local");
    const char *rest = host;
    for (unsigned code; (code = next_wide(&rest));) {
        if (!multicast || (code >= 0x2010 && code <= 0x2212)) {
            return say(
                doubt,
                "holds U+%04X, but a host name is made of ASCII letters, digits, hyphens and dots",
                code);
        }
    }
    return doubt_labels(host, doubt);
}

bool doubt_path(const char *typed, struct doubt *doubt)
{
    if (*typed == '~' || strchr(typed, '$')) {
        return say(doubt, "is taken as it stands: neither ~ nor a $VARIABLE is expanded");
    }
    return doubt_text(typed, doubt);
}

static bool doubt_first_line(const char *path, struct doubt *doubt)
{
    char start[SHEBANG_SIZE + 1] = "";
    const int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) {
        return false; /* a binary can be run without being read */
    }
    const ssize_t size = read(fd, start, SHEBANG_SIZE);
    close(fd);
    if (size < 0 || strncmp(start, "\177ELF", 4) == 0) {
        return false;
    }
    if (strncmp(start, "#!", 2) != 0) {
        return say(doubt, "is not a program: a script must start with a line such as #!/bin/sh");
    }
    if (start[strcspn(start, "\r\n")] == '\r') {
        return say(doubt, "has Windows line endings, which spoil its #! line");
    }
    char *interpreter = start + 2 + strspn(start + 2, " \t");
    interpreter[strcspn(interpreter, " \t\n")] = '\0';
    return access(interpreter, F_OK) < 0 && errno == ENOENT &&
           say(doubt, "needs the interpreter %s, which does not exist", interpreter);
}

bool doubt_program(const char *path, struct doubt *doubt)
{
    struct stat info;
    if (stat(path, &info) < 0) {
        if (errno == EACCES) {
            return say(doubt, "is in a folder that this user cannot enter");
        }
        return strchr(path, ' ') ? say(doubt, "does not exist; it is run without a shell or "
                                              "arguments, so put the command in a script")
                                 : say(doubt, "does not exist as %.200s", path);
    }
    if (!S_ISREG(info.st_mode)) {
        return say(doubt, "is not a file");
    }
    if (access(path, X_OK) < 0) {
        return say(doubt, "is not executable; run chmod +x on it");
    }
    return doubt_first_line(path, doubt);
}

bool doubt_destination(const char *path, struct doubt *doubt)
{
    struct stat info;
    if (stat(path, &info) == 0) {
        return S_ISDIR(info.st_mode) && say(doubt, "is a folder, and must name a file");
    }
    /* The daemon makes the file's own folder, but none above it. */
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    const char *above = dirname(dirname(copy));
    return stat(above, &info) < 0 && errno != EACCES &&
           say(doubt, "cannot be made, because the folder %.200s does not exist", above);
}
