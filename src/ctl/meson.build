ctl_libraries = [linux_dep, page_dep, jansson]
ctl_lib = static_library('ctl',
  'at.c', 'moment.c',
  'checks.c', 'client.c', 'dashboard.c', 'display.c', 'doctor.c', 'fields.c', 'findings.c',
  'keygen.c', 'metrics.c', 'record.c', 'requests.c', 'screen.c', 'settime.c',
  'trace.c', 'views.c', 'wait.c',
  'watch.c',
  c_args: strict, dependencies: ctl_libraries)
ctl_dep = declare_dependency(link_with: ctl_lib, dependencies: ctl_libraries)

coopsyncctl = executable('coopsyncctl', 'main.c', c_args: strict, dependencies: ctl_dep,
  install: true)
