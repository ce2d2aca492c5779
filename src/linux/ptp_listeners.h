/* Whether a PTP daemon such as ptp4l runs on a device, from the groups that it has joined. */
#ifndef LINUX_PTP_LISTENERS_H
#define LINUX_PTP_LISTENERS_H

#include <stdbool.h>

/*
 * Looks at every interface with this clock, since a VLAN and its parent share one device.
 * folder is "/proc/net". clock_of gives an interface's clock index.
 */
bool ptp_listener_found(const char *folder, int clock_index, int (*clock_of)(const char *name));

#endif
