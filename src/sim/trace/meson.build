# Readers of traces and recordings.
trace_lib = static_library('trace', 'csv.c', 'reader.c', 'series.c', 'stamp.c', 'table.c', 'trace.c',
  c_args: strict, dependencies: sim_dep)
trace_dep = declare_dependency(link_with: trace_lib, dependencies: sim_dep)
