coopsyncctl(1)

# NAME

coopsyncctl - query and control coopsyncd

# SYNOPSIS

*coopsyncctl* [*-s* _socket_] [*--json*] [_command_] [_option_]...

# DESCRIPTION

*coopsyncctl* talks to *coopsyncd*(8) over its control socket. Only *step*,
*settime*, *dismiss* and *reload* need root or the daemon's user. *init*, *join*
and *invite* need root.

_Phase_ is the system clock minus network time, positive when ahead. _Skew_ is
the free-running oscillator's rate against network time, positive when fast. A
figure after ± is one standard deviation. No statistic can see a path's fixed
asymmetry, so the _error bound_ is separate: the most by which this node's
network time can differ from the reference.

# OPTIONS

Options may come before or after the command. A number of _seconds_ may have a
unit instead, as in _100us_, _250ms_, _2min_, _1h_ or _1d_.

*-s*, *--socket* _path_
	The control socket. The default is _/run/coopsync/control_.

*-j*, *--json*
	Print the daemon's JSON object instead of text: one a line for *watch*,
	*mesh* and *record*, and the status for *wait* and *metrics*.

*-h*, *--help*
	Show a summary of the commands and options.

*--version*
	Show the version.

# COMMANDS

*status*
	The default. The first line gives the state, and the reason if it is not
	_synchronized_. _holdover_ means that the master, or every neighbour, is
	lost and the time runs on at the last known rate. Lines that start with !
	name what needs attention. If the system clock is wrong and this node does
	not steer it, the first line says by how much. If the node refuses a time or a slew, the first
	line says so and names the command that resolves it. Each master that is
	heard of has a line, with whether it has UTC and why it is or is not
	followed.

*neighbors*
	A row for each link, sorted by name. DELAY is its least one-way delay and
	JITTER the scatter above that. OFFSET is network time according to that
	neighbour, minus this node's. CLOCK is the phase of its system clock, which
	release 0.1.0 does not tell; beyond 1 ms and its bound, the state adds _wrong
	clock_. HEARD is the time since its last packet. STAMPS is _hardware_,
	_software_, _scheduler_ or _user_; where the four stamps of a link differ,
	each direction is shown as sender>receiver. SPEED appears once a link's speed
	is known, after about 270 packets at the soonest. It gives the direction to
	the neighbour and then the one from it, as measured by how the delay grows with
	a packet's length. A direction that is too quick or too noisy to measure shows
	as -.

*mesh* [*--csv*] [*--interval* _seconds_] [*--duration* _seconds_] [*--count* _n_]
	Surveys the mesh and lists every node, however many hops away, with what
	needs attention first. CLOCK is the phase of the node's system clock, BOUND
	its error bound, STAMPS the worst kind that it makes, and HEARD the time
	since the last sign of life. A node that is no longer heard is _lost_. One
	that runs release 0.1.0 is _older_, and is shown with what its
	neighbours know, which leaves out its system clock. The first line's figure
	does not cover a node that is _refusing_ or has an _other-reference_.

	With any of the options it repeats the survey, every 5 s by default, until
	it is interrupted or reaches a limit. *--csv* writes a row for each node at
	each survey, quoted as *record* does, and at the end says on standard error
	how large the greatest possible error was. The log outlasts a restart of the
	daemon, but a gap makes the exit status 1.

*dismiss* _name_
	Makes every node stop listing that lost node. If it returns, it is listed
	again.

*serve* [*--listen* _address_:_port_] [*--interval* _seconds_]
	Serves a read-only page with a map and a table of the mesh at _/_, the reply
	to *mesh* at _/mesh.json_, and Prometheus metrics of every node and link at
	_/metrics_. It surveys the mesh every 5 s, whatever its clients ask, and
	needs no privilege. It listens on 127.0.0.1:12324; _:12324_ means every
	address, and an IPv6 address goes in brackets. There is no password and no
	TLS. _coopsync-serve.service_ runs it.

*time*
	Network time now, with the earliest and latest that it can be. Fails while
	there is no estimate.

*watch* [*--interval* _seconds_] [*--count* _n_]
	A live view of phase, skew, error bound and each neighbour's offset, with
	their history; q quits. Each line of bars is scaled to its own span. It
	updates every second, outlasts a restart of the daemon, and prints plain
	lines if the output is not a terminal.

*wait* [*--timeout* _seconds_] [*--within* _seconds_] [*--for* master|utc]
	Returns once the state is _synchronized_ and, if the daemon steers the
	clock, the phase is down to 1 ms or the error bound, whichever is more.
	With *--within*, the system clock must instead be certainly that close to
	the reference: the phase's size plus the error bound, in any mode. With
	*--for master* the reference must be a master, and with *--for utc* a master
	whose kernel is synchronized. It also waits for the daemon to start. After
	*--timeout*, it fails and says what it was waiting for; 0 asks once.

*step*
	Steps the system clock to network time now, whatever *clock.step* and
	*clock.max_change* say. It needs mode "system" and an estimate.

	If this node refuses a time for being behind the one it knows, *step* accepts
	that time, here only. This works in every mode; in mode "system" the clock is
	stepped to it too.

*settime* _date_|now
	Sets the date of a mesh that has no master. Every node follows, steps its
	clock unless *clock.step* is "never", and replaces its stored date and the
	date in its RTC. It is refused while the mesh follows a master or holds over
	from one: set that master's clock instead.

	_date_ is one argument, such as "2026-07-01 14:05:00" in local time,
	2026-07-01T12:05Z, or @ and seconds since 1970. It must lie in the years 2025
	to 2074. _now_ is this host's system clock, for instance just after *date -s*.
	If the daemon is keeping that clock at the mesh's time and the host's RTC
	says otherwise, _now_ is the RTC. A time without UTC leaves the RTC alone, so
	it keeps its own date until the first *settime*.

*at* _time_ *--* _command_ [_argument_]...
	Sleeps until that network time, and then runs the command in its own place.
	The system clock plays no part, so this also works on a host that only
	observes. _time_ is *@* and seconds since 1970, a date as for *settime*, a
	delay such as *+5s*, or *next:10s* for the next whole multiple of ten
	seconds.

	To fire on several hosts at once, give them all the same date or *@* time.
	A delay counts from each host's own start. *next:* is safe only if all the
	hosts start within the same period: a host that starts just before a
	multiple fires a whole period earlier than one that starts just after it.
	So *next:* prints the instant that it chose on standard error, for you to
	compare.

	It fails if the daemon has no estimate or the time has passed, also if the
	wait ends over a second late because the reference stepped. In holdover it
	warns and goes on. Otherwise the exit status is the command's, or 126 or 127
	if that cannot be run. Starting a program takes a millisecond or so;
	*coopsync*(3) is for work that cannot wait that long.

*reload*
	Makes the daemon reread its configuration and keys. If they are wrong, it
	prints the cause and the old settings stay. It also prints any warning
	about the file, and says if a change has to wait for a restart.

*metrics*
	The status in Prometheus's text format, in seconds and ratios, for
	node_exporter's textfile collector. What is unknown has no sample.

*record* [*--duration* _seconds_] [*--count* _n_]
	Streams the timestamps of this node's links as a trace for
	*coopsync-sim solve*, until interrupted or a limit is reached. The trace is
	CSV with the header _sender,receiver,tx_ns,rx_ns_, and the stamps are each
	end's free-running time. Names are quoted as in RFC 4180. One that starts
	with =, +, -, @ or an apostrophe gets an apostrophe before it, so that a
	spreadsheet keeps it as text. Only whole lines are written.

*init* [*--master*|*--masterless*] [*--force*] [*--root* _folder_]
	Makes this host the first of a lab: it writes a new key and a configuration
	into _/etc/coopsync_, enables and starts _coopsyncd.service_, and prints the
	join code. The host becomes the master, and its own time daemon keeps
	running. With *--masterless* it becomes an ordinary member of a lab whose
	clocks agree with each other, not with UTC. Run again, it keeps the key and
	prints the code.

*join* [*--timeout* _seconds_] [*--no-wait*] [*--force*] [*--root* _folder_] [_code_]
	Makes this host a member of the lab that the code describes: it writes the
	key and a configuration, enables and starts the service, names the time
	daemons that this stopped, waits until the clock is synchronized, and prints
	the status. Without _code_ it asks for it, or reads standard input, which
	keeps the secret out of the shell's history. Spaces, line breaks, case and
	text round the code do not matter; at the prompt, an empty line gives up. Of
	the code's addresses, those that are silent once the clock is synchronized
	are left out of the configuration.

	If no member answers within the timeout, 60 s by default, it says what to
	check and fails. If one answers but the clock is not right by then, the host
	stays joined and the status says why. *--no-wait* returns as soon as the
	service runs. On a host that has the lab's key and a configuration already,
	it only makes sure that the service runs, and waits.

*invite*
	Prints the join code of a running member's lab, also of one that was set up
	by hand. The code holds the key, the kind of lab, the port, and up to four
	addresses: this host's, and those of its neighbours towards the reference.
	It is as secret as the key. As with *init*, only the code goes to standard
	output.

*keygen* _file_
	Writes a new key with mode 0600, never over an existing file. It needs no
	daemon. *coopsyncd.conf*(5) says how to rotate keys.

*doctor* [*--config* _file_] [*--key* _file_]
	Checks the daemon, its neighbours and its hook, the configuration as it now
	is on the disk, the key file, other time daemons, each interface's
	timestamping and Wi-Fi power saving, and says what to do. It changes
	nothing. The files are the daemon's. Without a daemon they are
	_/etc/coopsync/coopsyncd.conf_ and the key file that it names, or else
	_/etc/coopsync/key_. Findings are _ok_, _note_, _warning_ or _problem_; only
	a problem makes it fail.

# SETTING A HOST UP

*init* and *join* refuse to replace another key or configuration. With *--force*
they do, and keep the former files with _.old_ added to their names. If either
command fails or is interrupted, it puts back the files, the service and the
time daemons that it stopped. A step that the clock has taken by then stays.

Where systemd is not running, as in a chroot, they write the files and enable
the service for the next boot. *--root* does the same for a system image mounted
at _folder_, in which coopsync must be installed.

With *--json* they print _changed_, which is false if there was nothing to do,
_displaced_, a list of units, and the daemon's _status_ or null. *init* and
*invite* also give _code_.

# WHAT NEEDS ATTENTION

*mesh* sorts by these words, in this order.

[[ *lost*
:[ No node hears it any more.
|  *unsynchronized*
:  It has no network time.
|  *refusing*
:  It refuses a time or a slew; its reason follows the table.
|  *wrong-clock*
:  Its system clock is off by more than 1 ms and more than its bound.
|  *other-reference*
:  It follows another reference than this node does.
|  *holdover*
:  It has lost its master, or every neighbour.
|  *rival*
:  Another program is changing its clock.
|  *no-answer*
:  It was heard lately, but missed this survey.
|  *duplicate-name*
:  Another node has the same name.
|  *no-utc*
:  It is a master whose kernel is not synchronized.

# STATES OF A NEIGHBOUR

[[ *active*
:[ In use.
|  *measuring*
:  Answers, but the link has too few readings yet.
|  *waiting*
:  Measured, but one end has no time yet.
|  *other-time*
:  Keeps another time scale.
|  *outvoted*
:  Its time disagrees with the other paths.
|  *unstable*
:  Its oscillator is too wild to follow.
|  *nonsense*
:  Has the key, but sends impossible values.
|  *one-way*
:  Is heard, but does not hear this node.
|  *silent*
:  Does not answer.
|  *unresolved*
:  Its name does not resolve yet.
|  *wrong-key*
:  Signs with a key that this node lacks.
|  *wrong-version*
:  Speaks another version of the protocol.
|  *self*
:  The address is this node's own.
|  *listed-twice*
:  Another entry reaches the same node.

# EXAMPLES

Start an experiment once the clock is surely right to 100 µs:

```
coopsyncctl wait --within 0.0001 --timeout 60 && ./experiment
```

Keep a log of every clock in the lab for the length of an experiment:

```
coopsyncctl mesh --csv >clocks.csv &
./experiment
kill $!
```

Record a minute of stamps and solve them:

```
coopsyncctl record --duration 60 >pi3.csv
coopsync-sim solve pi3.csv --master pi1
```

# EXIT STATUS

0 on success, 2 for a wrong command line, and 1 for any other failure. *status*
succeeds whenever the daemon answers; to test the clock, use *wait --timeout 0*.

# SEE ALSO

*coopsyncd*(8), *coopsyncd.conf*(5), *coopsync*(3), *coopsync-sim*(1)
