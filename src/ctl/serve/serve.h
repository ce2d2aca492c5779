/* serve: asks the daemon for the mesh at a steady pace, and publishes each answer over HTTP. */
#ifndef CTL_SERVE_SERVE_H
#define CTL_SERVE_SERVE_H

#include "ctl/common/ctl.h"

int ctl_serve(const struct ctl_options *options);

#endif
