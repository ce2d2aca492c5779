/* status, neighbors, time and metrics. */
#include "ctl/common/request.h"
#include "ctl/status/views.h"

int ctl_status(const struct ctl_options *options)
{
    return request_and_show(options, "status", NULL, view_status);
}

int ctl_neighbors(const struct ctl_options *options)
{
    return request_and_show(options, "neighbors", NULL, view_neighbors);
}

int ctl_time(const struct ctl_options *options)
{
    return request_and_show(options, "time", "time_ns", view_time);
}

int ctl_metrics(const struct ctl_options *options)
{
    return request_and_show(options, "status", NULL, view_metrics);
}
