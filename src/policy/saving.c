#include "policy/saving.h"

#include "base/ns.h"

/* The least time between two writes, which wear an SD card: with news, and without. */
static const double news_period_s = 60;
static const double routine_period_s = NODE_MEMORY_PERIOD_S;

bool saving_is_worthwhile(const struct saving *saving, const struct node_memory *memory)
{
    return memory->has_skew || memory->date_ns > 0 || saving->saved.date_ns > 0 ||
           memory->times_set > 0;
}

/* Whether a crash now would leave a file that misleads the next start, or fails to help it. */
static bool is_news(const struct node_memory *saved, const struct node_memory *memory)
{
    return (memory->has_skew && !saved->has_skew) || (memory->calibrated && !saved->calibrated) ||
           memory->boots_behind != saved->boots_behind || memory->times_set != saved->times_set ||
           memory->date_ns < saved->date_ns || ns_sub(memory->date_ns, saved->date_ns) > NS_PER_DAY;
}

bool saving_take_turn(struct saving *saving, const struct node_memory *memory, int64_t now_ns)
{
    if (!saving_is_worthwhile(saving, memory)) {
        return false;
    }
    const bool news = is_news(&saving->saved, memory);
    if (!saving->attempted && !news) {
        /* The file is as good as it would get; a daemon in a restart loop leaves the card alone. */
        saving->attempted = true;
        saving->attempted_ns = now_ns;
    }
    /* A date from the future would make the next start refuse the true one, so it cannot wait. */
    const bool misleads = ns_seconds(saving->saved.date_ns, memory->date_ns) > news_period_s;
    if (saving->attempted && !misleads &&
        ns_seconds(now_ns, saving->attempted_ns) < (news ? news_period_s : routine_period_s)) {
        return false;
    }
    *saving = (struct saving){*memory, true, now_ns};
    return true;
}
