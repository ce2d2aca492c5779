tools_include = include_directories('..')
oscillator_sources = files('discipline.c', 'oscillator.c')
oscillator_libraries = [libm, dependency('threads'), cc.find_library('dl', required: false)]

# For the programs that make oscillators and read the truth.
oscillator_dep = declare_dependency(
  link_with: static_library('oscillator', oscillator_sources,
    include_directories: tools_include, dependencies: [base_dep, oscillator_libraries]),
  include_directories: tools_include, dependencies: [base_dep, oscillator_libraries])

preload_sources = files(
  'clocks.c',
  'hosts.c',
  'nic_device.c',
  'nic_packets.c',
  'stamps.c',
  'timers.c',
)

# Never sanitized, since it also goes into programs that are not. Fortified headers would define
# some of the functions that it replaces.
preload = shared_module('coopsync-preload',
  preload_sources, oscillator_sources, files('../../../src/base/random.c'),
  name_prefix: '', c_args: '-U_FORTIFY_SOURCE', gnu_symbol_visibility: 'hidden',
  override_options: ['b_sanitize=none', 'optimization=2'],
  include_directories: [tools_include, src_include], dependencies: oscillator_libraries)
