# Estimates clocks from a trace, and is the command solve.
solve_libraries = [trace_dep, infer_dep, cxsparse, jansson]
solve_lib = static_library('solve',
  'command.c', 'converge.c', 'ensemble.c', 'estimate.c', 'exact.c', 'graph.c', 'model.c',
  'moments.c', 'noise.c', 'passing.c', 'report.c', 'tree.c', 'warnings.c',
  c_args: strict, dependencies: solve_libraries)
solve_dep = declare_dependency(link_with: solve_lib, dependencies: solve_libraries)
