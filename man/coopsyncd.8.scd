coopsyncd(8)

# NAME

coopsyncd - synchronize clocks cooperatively across a mesh

# SYNOPSIS

*coopsyncd* [*-c* _file_] [*--check* | *--steers*]

# DESCRIPTION

*coopsyncd* exchanges timestamped UDP packets with its neighbours and estimates
how this machine's clock differs from _network time_: the system clock of the
mesh's master or, without one, a time that the nodes agree on. Every link
contributes to every node's estimate. Depending on *clock.mode*, the daemon
only reports the estimate, steers the system clock, or hands it to chrony.

It stays in the foreground and logs to standard error. Under systemd, each line
carries its priority into the journal. *coopsyncctl*(1) shows what it knows.

# OPTIONS

*-c*, *--config* _file_
	The configuration, described in *coopsyncd.conf*(5). The default is
	_/etc/coopsync/coopsyncd.conf_.

*--check*
	Validate the configuration and its key file, then exit. It opens no
	socket and looks up no name, so it can run beside the daemon. Warnings go
	to standard error, and leave the exit status 0.

*--steers*
	As *--check*, then print _yes_ if this configuration makes the daemon write
	to the system clock, and _no_ otherwise.

*-h*, *--help*
	Show a summary of the options.

*-V*, *--version*
	Show the version.

# SIGNALS

*SIGHUP*
	Reread the configuration and the keys. The node stays synchronized unless
	*name* or *role* changed. If the file is wrong, the cause is logged and the
	old settings stay.

	A change of *listen* or *port* needs a restart, and so does a change of
	*ptp_framing* that moves the port. Until the restart these three settings
	and *neighbors* keep their old values, so that no link breaks, and
	*coopsyncctl status* says so. The other settings take effect at once.

*SIGTERM*, *SIGINT*
	Save the state file and exit. If the daemon steers the clock, it ends any
	slew, leaves the clock at the best rate that it knows, and marks it as
	unsynchronized.

# PRIVILEGES

The daemon needs no privilege in the modes _observe_ and _chrony_, with software
stamps and the usual port. These features need one:

*CAP_SYS_TIME*
	To steer the system clock. Without it, a daemon in the mode _system_ says so
	and exits.

*CAP_NET_ADMIN*, and access to _/dev/ptp\*_
	To switch on a network card's timestamping and read its clock.

*CAP_NET_BIND_SERVICE*
	To listen on port 319, for *ptp_framing*.

# SYSTEMD

_coopsyncd.service_ runs the daemon as the user _coopsync_. It stops other time
daemons only while it steers the clock itself, so a master can run beside
chrony. _coopsync-wait.service_ holds back _time-sync.target_ until the clock is
synchronized. _coopsync-serve.service_ runs *coopsyncctl serve* without any
privilege.

# FILES

_/etc/coopsync/coopsyncd.conf_
	The configuration.

_/run/coopsync/control_
	The control socket. Any local user may ask it for the status and the time;
	*step*, *settime*, *reload* and *dismiss* need root or the daemon's user.

_/run/coopsync/control.time_
	The time page, from which any local user may read network time through
	*coopsync*(3). It lies beside the control socket, and stays after exit.

_/var/lib/coopsync/state_
	The oscillator's calibrated rate and the last known time. It is safe to
	delete.

_/usr/share/coopsync/examples/_
	Commented configurations, and a hook.

# EXIT STATUS

0 on success, 2 for a wrong command line, and 1 for any other failure.

# SEE ALSO

*coopsyncd.conf*(5), *coopsyncctl*(1), *coopsync*(3), *coopsync-ntp*(8),
*coopsync-sim*(1)

Etzlinger, Wymeersch and Springer, "Cooperative Synchronization in Wireless
Networks".
