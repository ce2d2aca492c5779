# What the commands share.
sim_lib = static_library('sim', 'memory.c', 'plot.c', 'progress.c', 'quantile.c',
  c_args: strict, dependencies: base_dep)
sim_dep = declare_dependency(link_with: sim_lib, dependencies: base_dep)

# Without LAPACKE the program is left out, and most of its libraries can still be tested.
lapacke = dependency('lapacke', required: get_option('sim'))
subdir('trace')
subdir('run')
subdir('solve')

if lapacke.found()
  subdir('paper')
  coopsync_sim = executable('coopsync-sim', 'main.c',
    c_args: strict, link_args: whole_program, install: true,
    dependencies: [
      estimate_dep,
      paper_dep,
      run_dep,
    ])
endif
