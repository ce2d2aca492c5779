# Message passing, which builds anywhere.
solve_lib = static_library('solve',
  'converge.c', 'ensemble.c', 'graph.c', 'groups.c', 'model.c', 'moments.c', 'multigrid.c',
  'noise.c', 'passing.c', 'tree.c',
  c_args: strict, dependencies: [trace_dep, infer_dep])
solve_dep = declare_dependency(link_with: solve_lib, dependencies: [trace_dep, infer_dep])

if lapacke.found()
  estimate_lib = static_library('estimate',
    'command.c', 'estimate.c', 'exact.c', 'report.c', 'warnings.c',
    c_args: strict, dependencies: [solve_dep, lapacke, jansson])
  estimate_dep = declare_dependency(link_with: estimate_lib,
    dependencies: [solve_dep, lapacke, jansson])
endif
