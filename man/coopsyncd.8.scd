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

It stays in the foreground and logs to standard error, with priorities when
that is the journal. *coopsyncctl*(1) shows what it knows.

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
	Reread the configuration and the keys. Synchronization survives unless
	*name* or *role* changed. If the file is wrong, the cause is logged and the
	old settings stay. A change of *listen* or of the port, which *ptp_framing*
	moves too, needs a restart. Until then those three and *neighbors* stay as
	they were, so that no link breaks, and *coopsyncctl status* says so. The
	other settings take effect.

*SIGTERM*, *SIGINT*
	Save the state file and exit. A steered clock is left at its best known
	rate, never in mid-slew, and is marked as unsynchronized.

# PRIVILEGES

In the modes _observe_ and _chrony_ the daemon needs none. Otherwise:

*CAP_SYS_TIME*
	To steer the system clock. Without it, mode _system_ ends with one message.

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
	The control socket. Any local user may read from it; *step*, *settime*,
	*reload* and *dismiss* need root or the daemon's user.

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
