/* The commands about the whole mesh. */
#ifndef CTL_MESH_COMMAND_H
#define CTL_MESH_COMMAND_H

#include "ctl/common/ctl.h"

/* Shows the mesh once, or again and again if any option asks for a log. */
int ctl_mesh(const struct ctl_options *options);

int ctl_dismiss(const struct ctl_options *options);

/* The time between surveys, for a command that repeats them. */
double mesh_interval_s(const struct ctl_options *options);

#endif
