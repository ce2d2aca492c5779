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
figure after ± is one standard deviation. It leaves out the error from a path
that is always slower one way, because no measurement can see that. The _error
bound_ includes it: it is the most by which this node's network time can differ
from the reference.

# OPTIONS

Options may come before or after the command. A number of _seconds_ may have a
unit instead, as in _100us_, _250ms_, _2min_, _1h_ or _1d_.

A long option may be shortened as long as it stays clear which one is meant. A
short form of *--masterless* must go beyond "master".

*-s*, *--socket* _path_
	The control socket. The default is _/run/coopsync/control_.

*-j*, *--json*
	Print the daemon's JSON object instead of text. *watch*, *mesh* and *record*
	print one object on each line. *wait* and *metrics* print the status.

*-h*, *--help*
	Show a summary of the commands and options.

*--version*
	Show the version.

# COMMANDS

*status*
	The default. The first line gives the state, and the reason if it is not
	_synchronized_. _holdover_ means that the master, or every neighbour, is
	lost and the time runs on at the last known rate. If the node refuses a time
	or a slew, the first line names the command that resolves that. If the
	system clock is wrong and this node does not steer it, that line says by how
	much.

	Each master has a line, which says whether it has UTC and why it is or is
	not followed. Lines that start with ! name what needs attention.

*neighbors*
	A row for each link, sorted by name. DELAY is its least one-way delay, and
	JITTER the scatter above that. OFFSET is network time according to that
	neighbour, minus this node's. CLOCK is the phase of the neighbour's system
	clock. If that is over 1 ms and over its error bound, the state adds _wrong
	clock_. HEARD is the time since its last packet.

	STAMPS is _hardware_, _software_, _scheduler_ or _user_. If the two ends do
	not all use one kind, each direction is shown as sender>receiver.

	SPEED appears once a link's speed is known, after about 270 packets at the
	soonest. It is measured by how the delay grows with a packet's length. The
	direction to the neighbour comes first, and then the one from it. A direction
	that is too quick or too noisy to measure shows as -.

*mesh* [*--csv*] [*--interval* _seconds_] [*--duration* _seconds_] [*--count* _n_]
	Surveys the mesh and lists every node, however many hops away, with what
	needs attention first. CLOCK is the phase of the node's system clock, BOUND
	its error bound, STAMPS the worst kind that it makes, and HEARD the time
	since the last sign of life. A node that is no longer heard is _lost_.
	RELEASE is _older_ for a node whose release cannot answer a survey.

	The first line gives the most by which any system clock can be wrong. That
	leaves out the nodes marked _refusing_ or _other-reference_. If the survey
	did not reach every node, the line says that the list is partial, and the
	exit status is 1.

	With any of the options it repeats the survey, every 5 s by default, until
	it is interrupted or reaches a limit. *--csv* writes a row for each node at
	each survey, with names quoted as in *record*. At the end it prints on
	standard error the largest error that any clock can have had. It also
	reports partial surveys there, but they do not change the exit status. If
	the daemon stops, the command waits for it and goes on, and the exit status
	is then 1.

*dismiss* _name_
	Makes every node stop listing that lost node. If it returns, it is listed
	again.

*serve* [*--listen* _address_:_port_] [*--interval* _seconds_]
	Serves a read-only page with a map and a table of the mesh at _/_, the reply
	to *mesh* at _/mesh.json_, and Prometheus metrics of every node and link at
	_/metrics_. It surveys the mesh every 5 s, however often its clients ask, and
	needs no privilege. It listens on 127.0.0.1:12324; _:12324_ means every
	address, and an IPv6 address goes in brackets. There is no password and no
	TLS. _coopsync-serve.service_ runs it.

*time*
	Network time now, with the earliest and latest that it can be. Fails while
	there is no estimate.

*watch* [*--interval* _seconds_] [*--count* _n_]
	A live view of phase, skew, error bound and each neighbour's offset, with
	their history; q quits. Each line of bars is scaled to its own span. It
	updates every second, goes on after a restart of the daemon, and prints
	plain lines if the output is not a terminal.

*wait* [*--timeout* _seconds_] [*--within* _seconds_] [*--for* master|utc]
	Returns once the state is _synchronized_. If the daemon steers the clock, the
	phase must also be down to 1 ms, or to the error bound if that is larger.
	If the daemon is not running yet, it waits for that too.

	With *--within*, the system clock must instead be surely that close to the
	reference, whether or not it is steered. That is so when the size of the
	phase plus the error bound is within the limit. With *--for master* the
	reference must be a master, and with *--for utc* a master that has UTC.
	After *--timeout*, it fails and says what it was waiting for. A timeout of 0
	asks once.

*step*
	Steps the system clock to network time now, whatever *clock.step* and
	*clock.max_change* say. It needs mode "system" and an estimate.

	If this node refuses a time because that is behind the date it knows, *step*
	makes it accept the time. Other nodes that refuse need a *step* of their own.
	This works in every mode, and in mode "system" it also steps the clock.

*settime* _date_|now
	Sets the date of a mesh that has no master. Every node follows, steps its
	clock unless *clock.step* is "never", and replaces its stored date and the
	date in its RTC. It is refused while the mesh follows a master or holds over
	from one: set that master's clock instead.

	_date_ is one argument, such as "2026-07-01 14:05:00" in local time,
	2026-07-01T12:05Z, or @ and seconds since 1970. It must lie in the years 2025
	to 2074. _now_ is this host's system clock, for instance just after *date -s*.
	If the daemon already holds that clock at the mesh's time, it has nothing new
	to tell. _now_ is then read from the host's RTC, if that differs.
	A time without UTC leaves the RTC alone, so it keeps its own date until the
	first *settime*.

*at* _time_ *--* _command_ [_argument_]...
	Sleeps until that network time, and then runs the command, as *exec* does.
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

	It fails if the daemon has no estimate, or if the time has passed. It also
	fails if it wakes more than a second late, as after a step of the reference.
	In holdover it warns and goes on. Otherwise the exit status is the command's, or 126 or 127
	if that cannot be run. Starting a program takes a millisecond or so;
	*coopsync*(3) is for work that cannot wait that long.

*reload*
	Makes the daemon reread its configuration and keys. If they are wrong, it
	prints the cause and the old settings stay. It also prints any warning
	about the file, and says if a change has to wait for a restart.

*metrics*
	The status in Prometheus's text format, in seconds and ratios, for
	node_exporter's textfile collector. A value that is unknown has no sample.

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
	running; *--master* asks for just that. With *--masterless* it becomes an ordinary member of a lab whose
	clocks agree with each other, not with UTC. Run again, it keeps the key and
	prints the code.

*join* [*--timeout* _seconds_] [*--no-wait*] [*--force*] [*--root* _folder_] [_code_]
	Makes this host a member of the lab that the code describes. It writes the
	key and a configuration, enables and starts the service, and names the time
	daemons that this stopped. It then waits until the clock is synchronized,
	and prints the status. The code's addresses go into *neighbors*, except for
	this host's own and those that do not answer.

	Without _code_ it asks for one, or reads standard input. That keeps the
	secret out of the shell's history. Spaces, line breaks, case and other text
	around the code do not matter. At the prompt, an empty line gives up.

	If no member answers within the timeout, 60 s by default, it says what to
	check and fails. If one answers but the clock is not right by then, the host
	stays joined and the status says why. *--no-wait* returns as soon as the
	service runs. On a host that has the lab's key and a configuration already,
	it only makes sure that the service runs, and waits.

*invite*
	Prints the join code of a running member's lab, also of one that was set up
	by hand. The code holds the key, the kind of lab, the port, and up to 32
	addresses: those of this host's interfaces, and those of its neighbours
	towards the reference. It is as secret as the key. As with *init*, only the
	code goes to standard output.

*keygen* _file_
	Writes a new key with mode 0600, never over an existing file. It needs no
	daemon. *coopsyncd.conf*(5) says how to rotate keys.

*doctor* [*--config* _file_] [*--key* _file_]
	Checks this host, and says what to do. It changes nothing. It looks at the
	daemon with its neighbours and its hook, the configuration as it now is on
	the disk, the key file, other time daemons, and each interface's
	timestamping and Wi-Fi power saving. On a master it also checks that the
	date will survive a power cut. Findings are _ok_, _note_, _warning_ or
	_problem_, and only a problem makes it fail.

	By default it checks the files that the daemon uses. If no daemon runs, it
	checks _/etc/coopsync/coopsyncd.conf_ and the key file named there, or else
	_/etc/coopsync/key_.

# SETTING A HOST UP

*init* and *join* refuse to replace another key or configuration. With *--force*
they do, and keep the former files with _.old_ added to their names. If either
command fails or is interrupted, it puts back the files, the service and the
time daemons that it stopped. If the clock was stepped, that is not undone.

Where systemd is not running, as in a chroot, they write the files and enable
the service for the next boot. *--root* does the same for a system image mounted
at _folder_, in which coopsync must be installed.

With *--json* they print an object. Its _changed_ is false if there was nothing
to do, _displaced_ lists the units that were stopped, and _status_ is the
daemon's status or null. *init* and *invite* also give _code_.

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
