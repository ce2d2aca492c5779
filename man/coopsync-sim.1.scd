coopsync-sim(1)

# NAME

coopsync-sim - simulate meshes, and estimate clocks from recorded stamps

# SYNOPSIS

*coopsync-sim run* _scenario_ [_option_]...

*coopsync-sim solve* _trace_... [_option_]...

*coopsync-sim paper* [_experiment_] *--out* _folder_ [_option_]...

*coopsync-sim* [_command_] *--help*

*coopsync-sim --version*

# DESCRIPTION

*coopsync-sim* touches no clock and no network. Long runs show their progress on
standard error. Plots need *gnuplot*(1).

_Phase_ is a clock minus reference time, positive when ahead. _Skew_ is its rate
against reference time, positive when fast.

# RUN

Runs the node code of *coopsyncd*(8), wire format and servo included, on
simulated oscillators and links, and scores the true error of the steered
clocks. The nodes are told nothing of the scenario but their neighbours.

_scenario_ is a JSON file, or a mesh to generate with the default delay:
*chain:*_n_, *ring:*_n_, *star:*_n_, *grid:*_w_*x*_h_, *full:*_n_ or *random:*_n_.
The master is node 1, which is the hub of a star.

*--algorithm* bp|mf
	For every node. The default is bp.

*--seed* _n_
	The default is 1. A seed always gives the same run.

*--seeds* _count_
	Run that many seeds in a row. The errors and times that are shown are then
	means over the runs, counts are sums, and the worst values are the worst of
	any run.

*--plot* _file_
	Draw the first run's error against time, as PNG or SVG. The plot starts once
	the clocks have first been set.

*--plot-link* _file_
	Draw the first link of the first run while it is scored: its delay in each
	direction, and the error between the clocks at its ends.

*--log*
	Print the nodes' log lines on standard error.

*--json*
	Print one object with the fields below; one that does not apply is null.

*rms_to_master_ns*, *worst_ns*
	The RMS and the largest error of the agents' system clocks against the
	master's, sampled once a second while their daemons run. With several
	masters, the reference is the median of their clocks. With none, it is the
	median of all the clocks.

*spread_ns*
	The standard deviation of each agent's error about its own mean, as an RMS
	over the agents. It leaves out a constant error, and so is the figure to use
	for a recording in which the clocks' true offset is unknown.

*guide_rms_ns*, *guide_spread_ns*
	The RMS error and the spread of the guide alone. That is the time which a node
	takes along its shortest paths, before BP or MF corrects it with its other
	links. These are errors of the estimate, without the servo's.

*rms_across_links_ns*
	The RMS of the difference between the clocks at the two ends of each link.

*settled_s*
	The last time at which the RMS error was above twice the noise of the
	scenario's delays, or null if it still is at the end. That noise is the sum
	of *gaussian*, *exponential*, *lognormal*, *peak* times its probability, the
	largest asymmetry, and, for a recording, its median delay less its quickest.

*reported_sigma_ns*, *within_two_sigmas*
	The RMS of the agents' *phase_sigma_ns*, and the share of their estimates
	that were within twice that of the truth.

*largest_bound_ns*, *beyond_bound*
	The largest *error_bound_ns*, and how often an estimate was outside its
	bound during the whole run.

*most_steps*, *packets_per_link_s*, *bytes_per_packet*
	The most steps that any one clock made, the packets a second in one
	direction of a link, and the mean size of their UDP payload.

## Scenarios

A scenario is a JSON object. It may have comments after // or # or between /\*
and \*/, and a comma after the last item of a list. It may be saved as UTF-8,
UTF-16, UTF-32 or Windows-1252.

A time is a number of seconds, or a text with a unit such as "50us" or "2h".
Nodes are numbered from 1. A master starts on UTC with
a perfect oscillator. Every other host starts with a skew drawn from N(0, 30 ppm)
and a phase from ±10 s. All kernels start unsynchronized, and all RTCs right.

```
{
  "nodes": 3,
  "links": [[1, 2], [2, 3, 2e-6]],
  "delay": {"base": 5e-5, "exponential": 1e-5},
  "events": [{"at": 1500, "event": "stop", "node": 1}]
}
```

*nodes*, *links*
	The number of nodes, and a list of links. A link [_i_, _j_] joins two nodes.
	A link [_i_, _j_, _a_] is asymmetric: it takes _a_ longer from _i_ to _j_,
	and _a_ less the other way. In place of these two keys, *mesh* may name a
	mesh to generate, such as "grid:3x3".

*masters*
	A list of nodes, which may be empty. The default is [1].

*wander*
	Each second, each oscillator's rate moves by N(0, *wander*). The default is
	1e-9.

*loss*, *duplication*
	Probabilities for each packet.

*delay*
	A packet takes *base* + N(0, *gaussian*) + Exp(mean *exponential*); plus
	Exp(mean *tail_exponential*) with *tail_probability*; plus a log-normal
	with the median *lognormal* and the shape *lognormal_sigma* (1); plus *peak*
	with *peak_probability*. The floor swings by ± *drift* every *drift_period*
	(600). Parts that are left out are 0. Without *delay*, it is 50 µs +
	Exp(10 µs).

	With *early_probability* a packet is a stray, which is quicker by anything up
	to *early*. With a *peak_period*, the peak is there only for the share
	*peak_share* (0.5) of each period. A *queue* delays every packet by a
	log-normal with that median and the shape *queue_sigma* (0.25). With a
	*queue_period*, it is there only for the share *queue_share* (0.5) of each
	period. Each link starts at a random place in these periods.

	With a *bit_rate*, in bit/s from 1e3 to 1e13, a packet takes (its UDP payload
	+ 66 bytes) × 8 / *bit_rate* longer.

	*forward* and *backward* are objects that replace any of these values for one
	direction. On the link [_i_, _j_], forward is from _i_ to _j_.

	*recorded* names a file of delays to replay; see *Recordings*. The other parts
	are added to it.

*crystal*
	An object whose *recorded* names a crystal to replay; see *Recordings*.

*interval*, *step*
	The settings of *coopsyncd.conf*(5), for every node.

*delayed_reads*
	If true, a calm daemon leaves arriving packets unread until its next round,
	as *coopsyncd*(8) does with software stamps. News then takes up to a second
	longer for each hop. The default is false.

*duration*, *scored_from*
	The defaults are 3000, and a third of the duration.

*comment*
	Ignored.

*events*
	A list of objects with the time *at* and one of the kinds of *event* below.
	Events at 0 come before the daemons start, and events after the end cause a
	warning.

[[ *event*
:[ *with*
:< *what happens*
|  stop, start, restart
:  node
:  The daemon, which keeps its state file. A host without power boots first
|  kill
:  node
:  The daemon dies, leaving its slew, and its state file as last written
|  settime
:  node, error
:  *coopsyncctl settime* there, with a date that is this far ahead of UTC
|  power_off
:  node
:  So does the kernel. At the next start the RTC sets the clock, to ±0.5 s
|  rtc
:  node, error
:  The RTC reads this far ahead of UTC
|  no_rtc
:  node
:  The host has no RTC, and boots in 1970
|  suspend
:  node, for
:  The machine sleeps
|  pause
:  node, for
:  All clocks of a virtual machine stand still, and packets wait for it
|  snapshot, restore
:  node
:  Its clocks, daemon and state file are saved, or return to what was saved
|  step
:  node, by
:  The system clock is set, which leaves the kernel unsynchronized
|  ntp_step
:  node
:  An NTP client sets it to UTC and marks the kernel synchronized
|  synchronized
:  node, error
:  The kernel is marked so, with this maximum error
|  unsynchronized
:  node
:  The kernel is marked so
|  fast_slew
:  node, by
:  The clock is slewed as by chronyd: at 83,333 ppm, or over one second
|  pll
:  node, by
:  The kernel's PLL slews an eighth of what is left each second, as for systemd-timesyncd. Later offsets move the frequency too
|  slew
:  node, ppm
:  Another program sets the system clock's rate
|  warm
:  node, ppm, for
:  The oscillator's rate moves steadily
|  wander
:  node, wander
:  The oscillator's wander changes
|  leap
:  node, seconds
:  The kernel is to insert (1) or delete (-1) a second at midnight, 3600 s in
|  fail, mend
:  link, one_way
:  The link [_i_, _j_]; if one_way is true, from _i_ to _j_ only
|  delay
:  link, one_way, add
:  The link takes this much longer than the model says

## Recordings

```
{
  "mesh": "full:6",
  "delay": {"recorded": "links/office.csv"},
  "crystal": {"recorded": "crystals/pi.csv"}
}
```

Paths are relative to the scenario. Recordings are CSV in any of the forms under
*TRACES*, and their numbers may have a decimal comma. The times *t_s* must
ascend. A faulty row is refused with its line number.

Delays have the columns *t_s*, *forward_ns* and *backward_ns*. Each link starts
at a random place in the recording, follows it at the recorded pace, and starts
again when it ends. A value holds until the next row, so record at least as
often as the scenario sends. A gap of more than ten times the usual time between
rows is skipped.

A trace of *coopsyncctl record* serves as recorded delays too, which lets you
plan a mesh on your own network's delays. The offset, drift, wander and restarts
of the recorded clocks are estimated and taken out, which leaves the delays. A
slow change of the delay that looks like a wandering clock is taken out too. A
trace cannot show a path's asymmetry, so the quickest packets of the two
directions are taken to be equally quick. If it has several links, the
scenario's links take them in turn. Forward is from the name that sorts first.

A crystal has the columns *t_s* and *ppm*. Every oscillator but the masters'
follows the changes of *ppm*, on top of its own skew and wander. Each starts at
a random place, plays to the end, and then plays backwards.

In the source tree, *tools/replay* _folder_ runs every recording in a folder, and
prints a table of the errors.

# SOLVE

Estimates each clock's phase and skew, and each link's delay, with the static
estimator of Etzlinger, Wymeersch and Springer, "Cooperative Synchronization in
Wireless Networks". The phases are those of the clocks that made the stamps. In a
trace of *coopsyncctl record* these are the daemons' free-running clocks, which
nothing steers, and not the system clocks. The prior on skew is 100 ppm, and that
on phase is flat.

That estimator takes each clock to be steady, and each link to have one delay in
both directions plus Gaussian noise, the same on all links. Real traces break
these assumptions, so *solve* first takes three steps, and reports what each
did. None of them changes a trace that fits the assumptions.

- It splits a node where its clock jumps, as it does when the daemon restarts.
  The later clocks are called _name_#2, _name_#3 and so on. A jump is found if
  it exceeds 10 µs plus about six times the scatter of the delays, and if there
  are three packets each way both before and after it. The two nodes' other
  links show which of them jumped. If they do not, a master is taken to be the
  steady one. A master's later clock is an agent, unless *--master* names it
  too.
- It sets late packets aside. Each direction of a link keeps the cluster of
  packets with the shortest delays. If their delays are not distributed like a
  bell curve, as on Wi-Fi, both directions keep only the quickest quarter of
  that cluster. A queue that lasts for the whole trace cannot be seen.
- It learns each link's noise, if the links differ by more than chance.

The traces are merged, and a packet that is in several of them counts once. *-*
is standard input.

*--master* _name_
	This clock is the reference. Repeat the option for masters that agree with
	each other. Without one, reference time is the mean of all the clocks.

*--paper*
	Use the paper's estimator on the trace as it is, without those three steps.

*--algorithm* bp|mf|exact
	Belief propagation, mean field, or a direct solution. All give the same
	result. If BP or MF has not converged after 1,000 iterations or a million
	messages, the direct solution takes over. The default is *bp*, or *exact*
	above 200 nodes unless *--iterations* is given.

	On a very large mesh the sigmas are upper bounds. Naming *exact* allows
	minutes, and not seconds, for finding the exact ones. The name *multigrid*
	gives the direct solution without that wait.

*--schedule* serial|parallel
	With *serial*, the default, a node starts to send messages once news from a
	master has reached it. With *parallel*, every node sends from the first
	iteration on; MF then starts from the estimate that a spanning tree gives.
	Without a master, the node with the most packets stands in for one while
	messages are passed.

*--iterations* _n_
	Run exactly _n_ iterations of BP or MF, and report where they stand. Nodes
	that they have not reached have no estimate. Without this option, *solve*
	goes on until it can show that every node is within 0.5 ns and 0.0005 ppm of
	the exact solution. If *--at* is too far from the trace for that, a
	billionth of the node's sigma is enough.

*--noise-ns* _x_
	The standard deviation of a packet's delay on every link. By default it is
	learnt, which takes a link with four packets or more.

*--at* _ns_
	The reference time at which phases are given. The default is the masters'
	first stamp, or without a master the first stamp of all.

*--allow-rounded*
	Accept stamps that look rounded; see *TRACES*.

*--json*
	Print one object instead of tables:

[[ *Field*
:< *Meaning*
|  nodes
:  By name: *role*, *phase_ns*, *phase_sigma_ns*, *skew_ppm*, *skew_sigma_ppm*, and *phase_exact_ns*, the phase as a string for parsers that hold only doubles
|  links
:  A list of *a*, *b*, *delay_ns*, *jitter_ns* (the scatter of the packets used), *noise_ns* (what weighs the link), *packets_ab* and *packets_ba* (used), *late_ab* and *late_ba* (set aside)
|  reference, at_ns
:  "master" or "mesh"; the time of the phases, as a string
|  packets, noise_ns
:  The packets used, and the noise of all links together, given or learnt
|  late_packets
:  The packets set aside, which include the rare early one
|  restarts
:  A list of *node*, *continues_as*, and *at_ns*, the reference time of the later clock's first stamp, as a string
|  phases_of
:  Always "free-running clocks"
|  algorithm, iterations, converged
:  How the estimate was found
|  solved_directly
:  True if the direct solution was asked for, or took over from BP or MF
|  remaining_phase_ns, remaining_skew_ppm
:  Bounds on any node's distance from the exact solution
|  sigmas_are_bounds
:  True if the sigmas are upper bounds, because the mesh is very large or its links differ vastly in noise

Sigmas are those of the exact solution, whatever the algorithm. They do not
cover a path's asymmetry or an oscillator's wander. Unknown values are null.

# TRACES

A trace is CSV with a row for each packet, as *coopsyncctl record* writes it:

```
sender,receiver,tx_ns,rx_ns
pi1,pi3,1790000000000000001,86400000051207
pi3,pi1,86400500000000,1790000000500048630
```

*tx_ns* is the sender's clock at departure and *rx_ns* the receiver's at
arrival, each a signed 64-bit number of nanoseconds. A packet is known by its
sender, receiver and *tx_ns*; if rows disagree on its arrival, the earliest
counts. Names are printable and at most 255 bytes long. An apostrophe before a
name that starts with =, +, -, @ or an apostrophe is taken off.

A trace may be saved as UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a
byte-order mark, and with any line ending. Its fields may be quoted, and
separated by commas, semicolons, tabs or bars. The columns may be in any order
and their names in any case, and other columns are ignored. So are title lines,
empty rows, a repeated header and thousands separators.

A spreadsheet keeps only 15 digits of a number, which at today's dates loses up
to 10 µs, so import the stamps as text. A stamp may end in .0, and may have an
exponent if every digit is written. A rounded one such as 1.79E+18 is an error.
So is a column whose last digits show that it was rounded. If your clock really
does tick in steps of 10 µs, pass *--allow-rounded*.

A node with no path to the reference is an error too.

A link with packets in one direction only, and a last line that was cut off, are
left out with a warning. A link whose delay comes out negative causes a warning
too: its columns are probably swapped.

# PAPER

Repeats the paper's experiments, all of them unless one is named, and writes
_name_.csv and a plot for each. All six take about a minute and a half.

[[ *Experiment*
:< *Shows*
|  convergence
:  Error against iterations, with a master
|  masterless
:  The same without a master
|  packets
:  Error against the number of packets, also as _packets-mesh26_
|  noise
:  Error against noise
|  grid
:  Error in growing grids
|  comparison
:  BP and MF against ATS, ADMM and LC, with _comparison-summary_ and _operations_

*--out* _folder_
	Where to write. It is created if need be, and earlier results are replaced.

*--runs* _n_
	Average over _n_ runs. The default is 2,000, or 100 for *masterless* and
	*comparison*.

*--seed* _n_
	The same seed gives the same results. The default is 1.

*--plots* png|svg|none
	The plots' format. The default is *png*.

# LIMITS

Anything beyond these is refused before the work begins.

[[ *What*
:< *Limit*
|  A scenario's file
:  64 MiB
|  Nodes, links, events
:  65,536 nodes, 250,000 links, 512 links on one node, and 100,000 events
|  Generated meshes
:  512 nodes for *full*, 513 for *star*, and 256 on each side of a *grid*
|  *duration*, *interval*
:  From 1 s to 40 million s, and from 1/64 s to 64 s
|  One run
:  *duration* × (nodes + 2 × links / *interval*) is at most 10 billion
|  Delays
:  100 s for each part, and for each recorded one
|  *wander*, a recorded crystal
:  1e-4, and ±10,000 ppm
|  The traces of one command
:  50 million packets, a million links, and stamps within 285 years of each other
|  A CSV file
:  64 KiB and 1,024 fields in a row, and the header within the first 100 rows

Time travels at most 250 hops from the reference, in the simulator as in the
daemon. *run* accepts a longer mesh, such as *chain:300*, but warns that it may
never settle.

# EXAMPLES

```
coopsync-sim solve pi1.csv pi3.csv --master pi1
coopsync-sim paper comparison --out results
```

# EXIT STATUS

0 on success, 2 for a wrong command line, and 1 for any other failure, which
includes an estimate that should have converged and did not.

# SEE ALSO

*coopsyncd*(8), *coopsyncctl*(1)
