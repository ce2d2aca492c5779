/* Claims the socket's path without ever taking it from a daemon that is alive. */
#include "daemon/control/listener.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

static int new_socket(void)
{
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return fd < 0 ? -errno : fd;
}

static int remove_if_stale(const struct sockaddr_un *address)
{
    struct stat info;
    if (lstat(address->sun_path, &info) < 0) {
        return errno == ENOENT ? 0 : -errno;
    }
    if (!S_ISSOCK(info.st_mode)) {
        return -ENOTSOCK;
    }
    const int probe = new_socket();
    if (probe < 0) {
        return probe;
    }
    const int error =
        connect(probe, (const struct sockaddr *)address, sizeof *address) < 0 ? errno : 0;
    close(probe);
    if (error != ECONNREFUSED) {
        return error == EACCES ? -EACCES : -EADDRINUSE;
    }
    return unlink(address->sun_path) < 0 ? -errno : 0;
}

static int bind_and_listen(struct listener *listener)
{
    /* The mask sets the mode, because a chmod() after bind() could follow a planted link. */
    const mode_t mask = umask(0111);
    const int bound =
        bind(listener->fd, (const struct sockaddr *)&listener->address, sizeof listener->address);
    umask(mask);
    struct stat info;
    if (bound < 0 || listen(listener->fd, SOMAXCONN) < 0 ||
        lstat(listener->address.sun_path, &info) < 0) {
        return -errno;
    }
    listener->device = info.st_dev;
    listener->inode = info.st_ino;
    return 0;
}

int listener_open(struct listener *listener, const char *path)
{
    *listener = (struct listener){.fd = -1, .address.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof listener->address.sun_path) {
        return -ENAMETOOLONG;
    }
    memcpy(listener->address.sun_path, path, strlen(path) + 1);
    int result = file_make_parent(path);
    if (result == 0) {
        result = remove_if_stale(&listener->address);
    }
    if (result == 0) {
        result = new_socket();
    }
    if (result < 0) {
        return result;
    }
    listener->fd = result;
    result = bind_and_listen(listener);
    if (result < 0) {
        listener_close(listener);
    }
    return result;
}

void listener_close(struct listener *listener)
{
    if (listener->fd < 0) {
        return;
    }
    struct stat info;
    if (lstat(listener->address.sun_path, &info) == 0 && info.st_dev == listener->device &&
        info.st_ino == listener->inode) {
        unlink(listener->address.sun_path);
    }
    close(listener->fd);
    listener->fd = -1;
}
