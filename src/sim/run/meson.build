run_libraries = [node_dep, policy_dep, trace_dep, jansson]
run_lib = static_library('run',
  'command.c', 'delay.c', 'document.c', 'fields.c', 'generate.c', 'history.c', 'host.c',
  'journal.c', 'load.c', 'load_delay.c', 'load_event.c', 'machine.c', 'network.c', 'power.c',
  'queue.c', 'recording.c', 'report.c', 'scenario.c', 'score.c', 'timeline.c', 'world.c',
  c_args: strict, dependencies: run_libraries)
run_dep = declare_dependency(link_with: run_lib, dependencies: run_libraries)
