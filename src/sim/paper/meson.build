paper_lib = static_library('paper',
  'admm.c', 'ats.c', 'bound.c', 'chart.c', 'command.c', 'comparison.c', 'lc.c', 'rival.c',
  'study.c', 'testbed.c', 'trial.c',
  c_args: strict, dependencies: solve_dep)
paper_dep = declare_dependency(link_with: paper_lib, dependencies: solve_dep)
