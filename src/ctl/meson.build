subdir('serve')

ctl_libraries = [linux_dep, config_dep, page_dep, jansson, libevent, libevent_http]
ctl_lib = static_library('ctl',
  'at.c', 'config_check.c', 'moment.c',
  'checks.c', 'client.c', 'dashboard.c', 'display.c', 'doctor.c', 'fields.c', 'findings.c',
  'keygen.c', 'metrics.c', 'record.c', 'requests.c', 'screen.c', 'settime.c',
  'trace.c', 'views.c', 'wait.c',
  'csv.c', 'prometheus.c', 'watch.c',
  'mesh/command.c', 'mesh/log.c', 'mesh/metrics.c', 'mesh/view.c', serve_sources,
  'enlist.c', 'invite.c', 'join.c',
  'setup/config.c', 'setup/files.c', 'setup/join_code.c', 'setup/service.c',
  c_args: [strict, '-DCOOPSYNC_RIVALS="@0@"'.format(rival_units)], dependencies: ctl_libraries)
ctl_dep = declare_dependency(link_with: ctl_lib, dependencies: ctl_libraries)

coopsyncctl = executable('coopsyncctl', 'main.c', c_args: strict, dependencies: ctl_dep,
  install: true)
