/* What the two halves of the emulated NIC share. */
#ifndef PRELOAD_NIC_STATE_H
#define PRELOAD_NIC_STATE_H

#include "preload/nic.h"
#include "preload/preload.h"

/* NULL if this process has none. */
volatile struct emulated_nic *nic_settings(void);

/* The NIC's clock at a recent instant of true time. */
int64_t nic_clock_at(int64_t true_ns);

/* True with the given probability. */
bool nic_chance(double probability);

void nic_wait_until(int64_t true_ns);

#endif
