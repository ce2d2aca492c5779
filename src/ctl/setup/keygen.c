/* keygen: a new key, in a file that nobody else can read at any moment. */
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/args.h"
#include "base/file.h"
#include "base/text.h"
#include "ctl/common/client.h"
#include "ctl/common/ctl.h"
#include "node/wire/key_text.h"

static int write_key(const char *path)
{
    umask(0077);
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0) {
        return -errno;
    }
    uint8_t key[NODE_KEY_SIZE];
    char text[KEY_TEXT_SIZE];
    randombytes_buf(key, sizeof key);
    key_text_format(key, text);
    const int result = file_write_and_close(fd, text, strlen(text));
    sodium_memzero(key, sizeof key);
    sodium_memzero(text, sizeof text);
    if (result < 0) {
        unlink(path);
    }
    return result;
}

int ctl_keygen(const struct ctl_options *options)
{
    if (sodium_init() < 0) {
        args_error("cannot start libsodium");
        return EXIT_FAILURE;
    }
    const int result = write_key(options->key_file);
    if (result < 0) {
        args_error("cannot write the key %s: %s", options->key_file,
                   result == -EEXIST ? "the file exists, and is left as it is" : strerror(-result));
        return EXIT_FAILURE;
    }
    char path[1024];
    text_escape(path, sizeof path, options->key_file);
    if (options->json) {
        json_t *reply = json_pack("{sbss}", "ok", true, "file", path);
        client_print_json(reply);
        json_decref(reply);
    } else if (isatty(STDOUT_FILENO)) {
        printf("Wrote %s. Copy it to every node, readable by the daemon's user alone.\n", path);
    }
    return EXIT_SUCCESS;
}
