coopsync-ntp(8)

# NAME

coopsync-ntp - serve coopsync's network time to NTP clients

# SYNOPSIS

*systemctl enable --now coopsync-ntp*

*coopsync-ntp* [_option_]... [_directive_]...

# DESCRIPTION

*coopsync-ntp* lets cameras, microcontrollers and other devices that cannot run
*coopsyncd*(8) follow the mesh. It runs *chronyd*(8), from the package chrony,
and feeds it the daemon's estimate four times a second. That chronyd has the
option *-x*, so it never touches the system clock, and it works on any node,
whatever *clock.mode* says. It does not read _chrony.conf_, and it does not
matter whether _chrony.service_ is running too.

The server has stratum 10 and the reference ID COOP. It serves while the node is
synchronized or in holdover. While the daemon has no estimate or is not running,
it answers "unsynchronized".

Each answer states its own error, as NTP's root dispersion. That is at least 1 ms,
and at least twice the daemon's error bound. The time in the answer is usually
far better.

Left alone, chronyd would go on serving a time that has become wrong. So
*coopsync-ntp* restarts it in the following cases, and it answers
"unsynchronized" for a few seconds:

- the estimate is lost;
- network time or the system clock jumps, or changes its rate abruptly. It takes
  up to half a second to notice that;
- a fast slew of the system clock is about to end;
- the error bound has grown or shrunk severalfold.

It answers loopback, private and link-local addresses: 127.0.0.0/8, 10.0.0.0/8,
172.16.0.0/12, 192.168.0.0/16, 169.254.0.0/16, ::1, fc00::/7 and fe80::/10.

Each _directive_ is a further line in the format of *chrony.conf*(5).

# OPTIONS

*--socket* _path_
	The daemon's control socket. The default is _/run/coopsync/control_.

*--port* _n_
	The UDP port to serve on. The default is 123. The port must be free, so the
	host's own chrony must not serve NTP on it.

*--chronyd* _path_
	The program to run. The default is _/usr/sbin/chronyd_.

*--folder* _path_
	An existing folder for chronyd's socket and pid file. The default is
	_/run/chrony_. The service sees an empty folder of its own under that name.

*-h*, *--help*
	Show a summary of the options.

# FILES

_/etc/chrony/coopsync-ntp.d/\*.conf_
	Further directives for the service, read when it starts. These lines make it
	answer one network alone:

```
deny all
allow 198.51.100.0/24
```

# EXIT STATUS

0 after SIGTERM or SIGINT, 2 for a wrong command line, and 1 if chronyd cannot
be started or has ended.

# SEE ALSO

*coopsyncd*(8), *coopsync*(3), *chronyd*(8), *chrony.conf*(5)
