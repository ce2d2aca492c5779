run_lib = static_library('run',
  'command.c', 'delay.c', 'fields.c', 'generate.c', 'host.c', 'load.c', 'machine.c', 'network.c',
  'queue.c', 'report.c', 'scenario.c', 'score.c', 'timeline.c', 'world.c',
  c_args: strict, dependencies: [node_dep, sim_dep, jansson])
run_dep = declare_dependency(link_with: run_lib, dependencies: [node_dep, sim_dep, jansson])
