/* The files of page/, which the build puts into the program. */
#ifndef CTL_SERVE_PAGE_H
#define CTL_SERVE_PAGE_H

#include "ctl/serve/site.h"

void page_publish(struct site *site);

#endif
