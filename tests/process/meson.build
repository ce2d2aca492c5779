process_dep = declare_dependency(
  link_with: static_library('process', 'lan.c', 'nic_rig.c', 'process.c', dependencies: [test_rig_dep, cmocka]),
  dependencies: [test_rig_dep, cmocka])

# Each builds test_NAME.c. They mostly sleep, so many can run at once.
process_tests = [
  'addresses',
  'chrony',
  'dates',
  'doctor',
  'discovery',
  'doze',
  'converge',
  'coopsyncctl',
  'hooks',
  'library',
  'join',
  'load',
  'masterless',
  'masters',
  'mesh',
  'names',
  'nic',
  'nic_faults',
  'notify',
  'ntp',
  'oscillator',
  'reload',
  'restart',
  'serve',
  'slews',
  'startup',
  'steering',
  'wire',
]

foreach name : process_tests
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: process_dep),
    suite: 'process', timeout: 600, workdir: meson.project_source_root())
endforeach

# This one has both ends of the time page built in.
test('containers', executable('test_containers', 'test_containers.c', dependencies: [process_dep, page_dep]),
  suite: 'process', timeout: 600, workdir: meson.project_source_root())

# For the Python module, since the interpreter cannot load a library built with the sanitizers.
shared_library('coopsync', reader_sources, soversion: 1, override_options: ['b_sanitize=none'],
  c_args: '-fno-sanitize=all', include_directories: src_include, dependencies: page_libraries)

# This one also reads the daemon's own tables.
test('manuals', executable('test_manuals', 'test_manuals.c', dependencies: [process_dep, service_dep]),
  suite: 'process', timeout: 600, workdir: meson.project_source_root())
