subdir('serve')

ctl_libraries = [linux_dep, config_dep, page_dep, jansson, libevent, libevent_http]
ctl_lib = static_library('ctl',
  'common/client.c', 'common/csv.c', 'common/display.c', 'common/fields.c',
  'common/prometheus.c', 'common/request.c',
  'status/commands.c', 'status/dashboard.c', 'status/findings.c', 'status/metrics.c',
  'status/screen.c', 'status/views.c', 'status/watch.c',
  'adjust/commands.c', 'adjust/settime.c',
  'timing/at.c', 'timing/moment.c', 'timing/wait.c',
  'record/record.c', 'record/trace.c',
  'doctor/checks.c', 'doctor/config_check.c', 'doctor/doctor.c',
  'setup/addresses.c', 'setup/config.c', 'setup/enlist.c', 'setup/files.c', 'setup/invite.c',
  'setup/join.c', 'setup/join_code.c', 'setup/keygen.c', 'setup/service.c',
  'mesh/command.c', 'mesh/log.c', 'mesh/metrics.c', 'mesh/view.c',
  serve_sources,
  c_args: [strict, '-DCOOPSYNC_RIVALS="@0@"'.format(rival_units)], dependencies: ctl_libraries)
ctl_dep = declare_dependency(link_with: ctl_lib, dependencies: ctl_libraries)

coopsyncctl = executable('coopsyncctl', 'main.c', c_args: strict, dependencies: ctl_dep,
  install: true)
