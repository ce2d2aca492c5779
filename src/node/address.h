/* Moved; this stays until its last user includes the new path. */
#include "node/common/address.h"
