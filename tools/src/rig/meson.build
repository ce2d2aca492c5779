rig_args = [
  '-DRIG_BUILD="@0@"'.format(meson.project_build_root()),
  '-DRIG_PRELOAD="@0@"'.format(preload.full_path()),
]

rig_dep = declare_dependency(
  link_with: static_library('rig', 'child.c', 'host.c', 'query.c', 'rig.c', 'serve.c',
    'switch.c', 'topology.c', c_args: rig_args, dependencies: [oscillator_dep, jansson]),
  compile_args: rig_args, dependencies: [oscillator_dep, jansson])
