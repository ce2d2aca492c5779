# What the commands share.
sim_lib = static_library('sim', 'memory.c', 'plot.c', 'progress.c', 'quantile.c',
  c_args: strict, dependencies: base_dep)
sim_dep = declare_dependency(link_with: sim_lib, dependencies: base_dep)

subdir('trace')
subdir('run')

# Of SuiteSparse only CXSparse is linked. It is under the LGPL, and needs nothing but libm.
cxsparse = cc.find_library('cxsparse', has_headers: 'suitesparse/cs.h', required: get_option('sim'))
if cxsparse.found()
  subdir('solve')
  subdir('paper')
  coopsync_sim = executable('coopsync-sim', 'main.c',
    c_args: strict, link_args: whole_program, install: true,
    dependencies: [
      paper_dep,
      run_dep,
      solve_dep,
    ])
endif
