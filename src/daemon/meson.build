# The configuration file, which coopsyncctl checks too.
config_libraries = [node_dep, libconfig]
config_lib = static_library('config',
  'config/advice.c', 'config/brackets.c', 'config/config_text.c', 'config/doubts.c',
  'config/endpoint.c', 'config/literal.c', 'config/load.c', 'config/names.c', 'config/options.c',
  'config/restart.c', 'config/scanner.c', 'config/settings.c', 'config/values.c',
  c_args: strict, dependencies: config_libraries)
config_dep = declare_dependency(link_with: config_lib, dependencies: config_libraries)

# What people and scripts touch: log, control socket, hook and state file.
service_libraries = [config_dep, policy_dep, libevent, jansson, dependency('threads')]
service_lib = static_library('service',
  'output/hook.c', 'output/log.c', 'output/spawn.c',
  'state/state.c', 'state/state_text.c',
  'control/commands.c', 'control/connection.c', 'control/control.c', 'control/json_fields.c', 'control/listener.c',
  'control/mesh_report.c', 'control/reply.c',
  'control/report.c',
  c_args: strict, dependencies: service_libraries)
service_dep = declare_dependency(link_with: service_lib, dependencies: service_libraries)

# The shell around the node.
shell_libraries = [service_dep, linux_dep, page_dep]
shell_lib = static_library('shell',
  'output/chrony_feed.c', 'output/notify.c', 'output/time_page.c',
  'daemon.c', 'loop.c', 'networks.c', 'outputs.c', 'resolver.c', 'sockets.c', 'steering.c', 'survey_socket.c', 'wakeup.c',
  c_args: strict, dependencies: shell_libraries)
shell_dep = declare_dependency(link_with: shell_lib, dependencies: shell_libraries)

coopsyncd = executable('coopsyncd', 'main.c', c_args: strict, link_args: whole_program, dependencies: shell_dep,
  install: true, install_dir: get_option('sbindir'))
