coopsyncd.conf(5)

# NAME

coopsyncd.conf - configuration of coopsyncd

# SYNOPSIS

_/etc/coopsync/coopsyncd.conf_

```
neighbors = [ "pi1.local", "192.0.2.7" ];
key_file  = "/etc/coopsync/key";
clock = { mode = "system"; };
```

# SYNTAX

The syntax is libconfig's. A setting is _name_ = _value_; with text in double
quotes, lists in brackets and groups in braces. Comments start with # or //, or
stand between /\* and \*/. A setting of the clock group may also be written
outside it, as in _clock.mode = "system";_.

Names and keywords may be in any case. Hyphens and underscores in a name make no
difference, and _neighbours_ is read as *neighbors*. A number may be whole,
decimal, or a fraction such as 1/64. A list may end in a comma. The file may be
UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending.

A time is in seconds unless it has a unit: ns, us or µs, ms, s, m or min, h, d
or w, or the word in full. _250ms_, _"250 ms"_ and _1h 30min_ are all times. A
rate may be followed by _ppm_.

_@include "file"_ reads another file in its place. A relative path, there or in
a setting, starts from the directory of the file that holds it.

An unknown or repeated setting and a value out of range are errors, reported
with file, line and cause. *coopsyncd --check* finds them without starting the
daemon. A configuration may have up to 32 files and 256 KiB in all, and includes
may be nested 8 files deep.

A value that is valid but can hardly work draws a warning: a hook that cannot be
run, a file that cannot be made, a neighbor that looks like a range of
addresses, or an invisible character. *coopsyncd --check*, the log and
*coopsyncctl status* show the first 16.

# THE NODE

*name* = _text_
	What other nodes and traces call this one: 1 to 64 bytes of printable UTF-8,
	unique in the mesh. The default is the host name.

*role* = "agent" | "master"
	A master's system clock is the reference; an agent follows. A mesh may have
	several masters, or none. The default is "agent".

	A master _has UTC_ while its kernel says that it is synchronized, as it does
	under chrony or systemd-timesyncd. One that has UTC is preferred to one that
	has not. If several masters agree, all nodes follow the same one of them,
	and the others stand by.

*follow* = "any" | "master" | "utc"
	What an agent accepts as its reference. With "any", the default, agents that
	hear no master agree on a time of their own. With "master" they wait for a
	master, and with "utc" for one that has UTC. Whatever the setting, if they
	later lose their master, they go into holdover and keep their clocks in step
	with each other. A master ignores this setting.

*algorithm* = "bp" | "mf"
	Belief propagation or mean field. Nodes of one mesh may differ. The default
	is "bp".

*skew_prior* = _ppm_
	How far this oscillator's rate may be from true before calibration, as a
	standard deviation, from 0.001 to 10000. A mesh without a master runs at a
	weighted mean of its oscillators' rates, in which a node with a smaller
	value counts for more. So give a better oscillator a smaller value. The
	default is 100.

# THE NETWORK

*neighbors* = [ _host_, ... ]
	Up to 512 nodes to call, each as "pi1.local", "192.0.2.7:12323",
	"2001:db8::7" or "[2001:db8::7]:12323". The port defaults to this node's
	own. A node that holds the key and calls in becomes a neighbour too, so a
	link needs naming at one end only. Names are resolved in the background and
	retried. Listing this node itself, or another twice, does no harm: one list
	can serve a whole lab. The default is none.

*discover* = true | false | [ _pattern_, ... ]
	Finds other nodes and links to a few of them, in addition to those in
	*neighbors*. The others must have the same key and *port*, and must set
	*discover* too. Nodes announce themselves by IPv4 broadcast and to the IPv6
	group ff02::1, neither of which crosses a router. The default is false.

	With true, the daemon uses every interface that is up and can broadcast, and
	keeps track as interfaces and addresses come and go. It leaves out
	point-to-point tunnels, and the bridges of containers and virtual machines,
	such as _docker0_ and _virbr0_. A list such as [ "eth\*", "wlan0" ] gives up
	to 16 shell patterns, and then just the interfaces that match are used, even
	tunnels and bridges. With *listen*, a node hears no broadcasts, so it finds
	only nodes that do not set *listen*.

*listen* = _address_
	One IP address of this host. The default is every address, IPv4 and IPv6.

*port* = _number_
	The UDP port, from 1 to 65535. The default is 12323, or 319 with
	*ptp_framing*.

*interval* = _seconds_
	The time between packets to one neighbour, from 1/64 to 64. The default
	is 1.

*timestamping* = "auto" | "hardware" | "software" | "user"
	"auto", the default, uses the best stamps that really arrive, for each link
	and direction, but leaves a card alone while a PTP daemon such as ptp4l uses
	it. "hardware" uses that card too, which may disturb the other daemon, and
	warns of each interface without hardware stamps. "software" leaves the network
	cards alone. "user" asks the kernel for no stamps and reads the clock around
	each system call. The hardware path has been tested against an emulated card
	only.

*ptp_framing* = true | false
	Wrap packets as PTP event messages, for cards that stamp nothing else, such
	as those of the Raspberry Pi CM4 and CM5. They need port 319 at both ends,
	so set it on every node. The hardware stamps of those two boards are about
	20 µs off, an error that cancels only on a link between two such boards.
	Framed packets are always accepted. The default is false.

*dscp* = _number_
	The DSCP mark of outgoing packets, from 0 to 63. The default is 0, because
	some Wi-Fi drivers drop marked packets.

# KEYS

*key_file* = _path_
	The mesh's shared secret, which authenticates every packet. It is required
	unless *insecure* is true. The file may be readable by its owner and group,
	but others must be able neither to read nor to write it.

*insecure* = true | false
	Allow running without *key_file*. Anyone who can send this node a packet can
	then set its time. If *key_file* is set, the key is used and this setting
	has no effect. The default is false.

*coopsyncctl keygen* writes a key file. It is text of at most 16 KiB with one
key a line: _coopsync1:_ and 64 hexadecimal digits, or the digits alone. A #
starts a comment. The file may hold up to four keys. The node signs its packets
with the first, and accepts packets that are signed with any of them.

To change the key without an outage, finish each of these steps on every node,
with *coopsyncctl reload*, before starting the next:

. Append the new key to the file.
. Move it to the first line.
. Delete the old key.

# FILES OF THE DAEMON

*control_socket* = _path_
	The socket for *coopsyncctl*(1), at most 107 bytes; "" for none. The default
	is "/run/coopsync/control".

*state_file* = _path_
	Keeps two things across restarts: the oscillator's calibrated rate, and the
	_stored date_, which is the last date at which the system clock was
	synchronized. Set "" to keep nothing. The file is written as soon as there
	is something to keep, then hourly, and on exit. It is replaced whole and
	flushed to the disk, so a power cut cannot damage it. A damaged file or a
	full disk causes only a warning. The default is "/var/lib/coopsync/state".

# THE CLOCK

These go in the group *clock* = { ... };

*clock.mode* = "observe" | "system" | "chrony"
	"observe", the default, writes to no clock. "system" steers the system clock
	through *adjtimex*(2); on a master it does nothing, as that clock is the
	reference. "chrony" passes each estimate to a SOCK refclock of *chronyd*(8).

*clock.step* = "first" | "always" | "never"
	When mode "system" may _step_ the clock, which makes it jump. Otherwise it
	_slews_ the clock, which makes it run fast or slow until it is right.
	"always" allows a step at any time, and "never" allows none.

	"first", the default, allows a step at the first synchronization. It allows
	one more when the node first meets a master, when it first gets UTC, when it
	first gets a plausible date (2025 to 2074), and after each *coopsyncctl
	settime*. *coopsyncctl step* works whatever this setting says.

*clock.step_threshold* = _seconds_
	Smaller offsets are always slewed. From 0 to 1e9; the default is 0.001.

*clock.max_change* = _seconds_
	The largest change that the node accepts unasked, from 0 to 1e9. The default
	is 1000, and 0 means no limit. It guards against two things, and
	*coopsyncctl step* overrides both guards.

	If the system clock is off by more than this and may not be stepped, it is
	not slewed either. It runs on at its calibrated rate, and both the node and
	the kernel report that they are unsynchronized.

	In every mode, the node does not follow a source without UTC that is more
	than this behind the node's own time or its stored date.

*clock.max_slew* = _ppm_
	The fastest slew, from 1 to 100000. The default, 50000, removes one second
	in twenty. A daemon that is killed or frozen cannot end its slew, so this
	also limits how far the clock overshoots until systemd restarts it.

*clock.chrony_socket* = _path_
	The socket of chrony's _refclock SOCK_ line, at most 107 bytes. The default
	is "/run/chrony.coopsync.sock". Older AppArmor profiles, such as that of Ubuntu
	22.04, stop chronyd from starting with that name; "/run/chrony.ttycoopsync.sock"
	works everywhere. The package lets the daemon write to either.

*clock.hook* = _path_
	A program that is run with each new estimate, in any mode; see *THE HOOK*.
	The default is none.

*clock.hook_timeout* = _seconds_
	How long the hook may run before its process group is killed, from 0.01 to
	3600. The default is 10.

# THE HOOK

The hook runs without a shell or arguments, at most once an interval and one at
a time, from the first estimate on. Its environment holds the following; a value
that is not known at the moment is empty.

*COOPSYNC_STATE*
	_unsynchronized_, _synchronized_ or _holdover_.

*COOPSYNC_PHASE_NS*, *COOPSYNC_PHASE_SIGMA_NS*
	The system clock minus network time, positive when ahead, and its standard
	deviation, in whole nanoseconds.

*COOPSYNC_SKEW_PPM*
	The free-running oscillator's rate against network time, positive when fast.

*COOPSYNC_ERROR_BOUND_NS*
	The most by which network time, as this node knows it, can differ from the
	reference.

Its standard input and output are _/dev/null_, and it inherits no other
descriptor of the daemon. If it fails, the first line of its standard error is
logged, at most once in ten minutes. If it exits in time, any process that it
started in the background is left running.

It runs as the daemon's user, without the daemon's ambient capabilities. The one
exception is *CAP_SYS_TIME* on an agent in mode "observe", where the hook may be
what adjusts a clock. If the daemon runs as root, so does the hook.

# SEE ALSO

*coopsyncd*(8), *coopsyncctl*(1)
