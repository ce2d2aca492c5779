/* The emulated NIC's driver: its ioctls and its clock device. */
#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/net_tstamp.h>
#include <linux/ptp_clock.h>
#include <linux/sockios.h>

#include "base/random.h"
#include "preload/nic_state.h"

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

/* An index that no real device has. */
#define CLOCK_INDEX 907
#define CLOCK_PATH "/dev/ptp907"
#define SPEED_MBPS 10000
#define REGISTER_READ_NS 700
#define STALL_NS 30000

static struct emulated_nic *settings;
static struct oscillator *nic_clock;
static int clock_fd = -1;

__attribute__((constructor)) static void attach(void)
{
    const char *path = getenv(NIC_VARIABLE);
    const char *clock_path = getenv(NIC_CLOCK_VARIABLE);
    if (!path) {
        return;
    }
    const int fd = open(path, O_RDWR | O_CLOEXEC);
    settings = mmap(NULL, sizeof *settings, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    nic_clock = clock_path ? oscillator_open(clock_path) : NULL;
    if (settings == MAP_FAILED || !nic_clock) {
        abort();
    }
    close(fd);
}

volatile struct emulated_nic *nic_settings(void)
{
    return settings;
}

int64_t nic_clock_at(int64_t true_ns)
{
    return oscillator_read_at(nic_clock, true_ns).realtime_ns;
}

bool nic_chance(double probability)
{
    static struct random random;
    return random_uniform(&random) < probability;
}

void nic_wait_until(int64_t true_ns)
{
    while (oscillator_true_now() < true_ns) {
    }
}

static int describe(struct ethtool_ts_info *info)
{
    const bool clock = settings->rx_filters != 0;
    *info = (struct ethtool_ts_info){
        .cmd = ETHTOOL_GET_TS_INFO,
        .so_timestamping = SOF_TIMESTAMPING_SOFTWARE | SOF_TIMESTAMPING_RX_SOFTWARE |
                           (settings->no_software_tx ? 0 : SOF_TIMESTAMPING_TX_SOFTWARE) |
                           (clock ? SOF_TIMESTAMPING_RAW_HARDWARE | SOF_TIMESTAMPING_RX_HARDWARE |
                                        SOF_TIMESTAMPING_TX_HARDWARE
                                  : 0),
        .phc_index = clock ? CLOCK_INDEX : -1,
        .tx_types = clock ? 1U << HWTSTAMP_TX_OFF | 1U << HWTSTAMP_TX_ON : 0,
        .rx_filters = settings->rx_filters,
    };
    return 0;
}

static int configure(const struct hwtstamp_config *config)
{
    if (settings->refuses) {
        return -EPERM;
    }
    if (config->rx_filter != HWTSTAMP_FILTER_NONE &&
        !(settings->rx_filters >> config->rx_filter & 1)) {
        return -ERANGE;
    }
    settings->configurations++;
    settings->tx_type = config->tx_type;
    settings->rx_filter = config->rx_filter;
    return 0;
}

static int interface_request(unsigned long request, void *data)
{
    if (request == SIOCSHWTSTAMP) {
        return configure(data);
    }
    if (request == SIOCGHWTSTAMP && settings->is_phy) {
        return -EOPNOTSUPP;
    }
    if (request == SIOCGHWTSTAMP) {
        *(struct hwtstamp_config *)data =
            (struct hwtstamp_config){0, settings->tx_type, settings->rx_filter};
        return 0;
    }
    if (*(uint32_t *)data == ETHTOOL_GSET) {
        ethtool_cmd_speed_set(data, SPEED_MBPS);
        return 0;
    }
    return *(uint32_t *)data == ETHTOOL_GET_TS_INFO ? describe(data) : -EOPNOTSUPP;
}

static struct ptp_clock_time ptp_time(int64_t ns)
{
    return (struct ptp_clock_time){.sec = ns / NS_PER_S, .nsec = (uint32_t)(ns % NS_PER_S)};
}

static struct ptp_clock_time system_time(int64_t true_ns)
{
    return ptp_time(oscillator_read_at(preload_oscillator(), true_ns).realtime_ns);
}

/* Fills in system, NIC and system time for a reading that begins at *true_ns, and moves that on. */
static void bracket(struct ptp_clock_time times[3], int64_t *true_ns)
{
    const int64_t start_ns = *true_ns;
    *true_ns += settings->latch_delay_ns + REGISTER_READ_NS +
                (nic_chance(settings->stalled) ? STALL_NS : 0);
    nic_wait_until(*true_ns);
    times[0] = system_time(start_ns);
    times[1] = ptp_time(nic_clock_at(start_ns + settings->latch_delay_ns + REGISTER_READ_NS / 2));
    times[2] = system_time(*true_ns);
}

static int clock_request(enum nic_method method, void *data)
{
    int64_t true_ns = oscillator_true_now();
    if (method < settings->best_method) {
        return -EOPNOTSUPP;
    }
    settings->readings[method]++;
    if (method == NIC_PRECISE) {
        const struct oscillator_reading host = oscillator_read_at(preload_oscillator(), true_ns);
        *(struct ptp_sys_offset_precise *)data = (struct ptp_sys_offset_precise){
            .device = ptp_time(nic_clock_at(true_ns)),
            .sys_realtime = ptp_time(host.realtime_ns),
            .sys_monoraw = ptp_time(host.raw_ns),
        };
        return 0;
    }
    struct ptp_sys_offset_extended *extended = data;
    struct ptp_sys_offset *plain = data;
    if (plain->n_samples > PTP_MAX_SAMPLES) {
        return -EINVAL;
    }
    for (size_t i = 0; i < plain->n_samples; i++) {
        bracket(method == NIC_EXTENDED ? extended->ts[i] : &plain->ts[2 * i], &true_ns);
    }
    return 0;
}

/* Returns 1 for a request that is not the NIC's. */
static int emulate(int fd, unsigned long request, void *argument)
{
    if (request == SIOCETHTOOL || request == SIOCGHWTSTAMP || request == SIOCSHWTSTAMP) {
        const struct ifreq *interface = argument;
        const bool ours = strcmp(interface->ifr_name, "lo") == 0;
        return ours ? interface_request(request, interface->ifr_data) : 1;
    }
    return fd != clock_fd                       ? 1
           : request == PTP_SYS_OFFSET_PRECISE  ? clock_request(NIC_PRECISE, argument)
           : request == PTP_SYS_OFFSET_EXTENDED ? clock_request(NIC_EXTENDED, argument)
           : request == PTP_SYS_OFFSET          ? clock_request(NIC_PLAIN, argument)
                                                : 1;
}

INTERPOSED int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);

    const int result = settings ? emulate(fd, request, argument) : 1;
    if (result > 0) {
        return NEXT_TIMED(ioctl, "__ioctl_time64")(fd, request, argument);
    }
    errno = -result;
    return result < 0 ? -1 : 0;
}

/* With 64-bit file offsets, the headers make this open64. */
INTERPOSED int open(const char *path, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    const bool creates = (flags & O_CREAT) || (flags & O_TMPFILE) == O_TMPFILE;
    const mode_t mode = creates ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);

    const bool ours = settings && strcmp(path, CLOCK_PATH) == 0;
    const int fd = NEXT_SYMBOL(open, "open64")(ours ? "/dev/null" : path, flags, mode);
    if (ours) {
        clock_fd = fd;
    }
    return fd;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
