# Reads traces and recordings, and finds the restarts and the delays in a trace.
trace_lib = static_library('trace',
  'delays.c', 'jumps.c', 'late.c', 'reader.c', 'readings.c', 'restarts.c', 'series.c', 'steps.c',
  'trace.c',
  c_args: strict, dependencies: [sim_dep, table_dep])
trace_dep = declare_dependency(link_with: trace_lib, dependencies: [sim_dep, table_dep])
