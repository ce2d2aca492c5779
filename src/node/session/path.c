#include "node/session/path.h"

/* In timeout units. The first is the same in every release. */
enum {
    GIVEN_UP_AFTER = 3, /* without an echo; sooner than the neighbour finds us silent */
    MOVE_WITHIN = 8,    /* that, a packet each way, and a few losses */
};

/*
 * A call's round trip can only overstate a path's floor, so one is proof enough. The margin keeps a
 * link from moving to and fro between paths that are much alike.
 */
static const double quicker_share = 0.7;

static bool is_same(const struct path *a, const struct path *b)
{
    return address_equal(&a->remote, &b->remote) && address_equal(&a->local, &b->local);
}

void path_start(struct neighbor *neighbor, const struct path *path)
{
    neighbor->path = *path;
    neighbor->move.pending = false;
}

bool path_is_quicker(const struct neighbor *neighbor, const struct path *path,
                     int64_t round_trip_ns, int64_t now_ns)
{
    const struct link_filter *filter = &neighbor->link.filter;
    return !is_same(path, &neighbor->path) && link_filter_ready(filter) &&
           (double)round_trip_ns <
               quicker_share * 2 * link_filter_estimate(filter, now_ns).delay_ns;
}

bool path_move(struct neighbor *neighbor, const struct path *path, int64_t own_interval_ns,
               int64_t now_ns)
{
    if (is_same(path, &neighbor->path)) {
        return false;
    }
    neighbor->path = *path;
    neighbor->move = (struct move){
        .pending = true,
        .until_ns = now_ns + MOVE_WITHIN * neighbor_timeout_unit_ns(neighbor, own_interval_ns),
        .last_counter = path_echo(neighbor),
    };
    link_path_changed(&neighbor->link);
    return true;
}

void path_follow(struct neighbor *neighbor, const struct path *path, uint64_t own_id,
                 int64_t own_interval_ns, int64_t now_ns)
{
    if (neighbor->move.pending && !is_same(path, &neighbor->path) &&
        now_ns < neighbor->move.until_ns) {
        return;
    }
    const int64_t unit_ns = neighbor_timeout_unit_ns(neighbor, own_interval_ns);
    if (neighbor->move.pending || own_id > neighbor->id ||
        now_ns - neighbor->handshake.echoed_ns > GIVEN_UP_AFTER * unit_ns ||
        address_equal(&neighbor->path.remote, &path->remote)) {
        path_start(neighbor, path);
    }
}

uint64_t path_echo(const struct neighbor *neighbor)
{
    return neighbor->move.pending ? neighbor->move.last_counter : neighbor->handshake.counter;
}
