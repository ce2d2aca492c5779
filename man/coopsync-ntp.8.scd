coopsync-ntp(8)

# NAME

coopsync-ntp - serve coopsync's network time to NTP clients

# SYNOPSIS

*systemctl enable --now coopsync-ntp*

*coopsync-ntp* [_option_]... [_directive_]...

# DESCRIPTION

*coopsync-ntp* lets cameras, microcontrollers and other devices that cannot run
*coopsyncd*(8) follow the mesh. It runs *chronyd*(8), from the package chrony,
with *-x*, so that it never touches the system clock, and feeds it the daemon's
estimate four times a second. It works on any node, whatever *clock.mode* says.
It does not read _chrony.conf_, and it runs whether _chrony.service_ is running
or has been displaced.

The server has stratum 10 and the reference ID COOP. It serves while the node is
synchronized or in holdover. While the daemon has no estimate or is not running,
it answers "unsynchronized".

Clients are told of an error, the root dispersion, that is at least 1 ms and at
least twice the daemon's error bound. The time that they get is usually far
better than that.

chronyd would go on vouching for a time that has become wrong. So it is
restarted, and answers "unsynchronized" for a few seconds, when:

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
	The UDP port to serve on. The default is 123. It must be free, so the host's
	own chrony must not serve NTP as well.

*--chronyd* _path_
	The program to run. The default is _/usr/sbin/chronyd_.

*--folder* _path_
	An existing folder for chronyd's socket and pid file. The default is
	_/run/chrony_, of which the service has a private copy.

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
