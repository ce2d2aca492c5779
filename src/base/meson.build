base_lib = static_library('base',
  'args.c', 'date.c', 'decoder.c', 'duration.c', 'file.c', 'numbers.c', 'random.c', 'text.c',
  c_args: strict, include_directories: src_include, dependencies: libm)
base_dep = declare_dependency(link_with: base_lib, include_directories: src_include,
  dependencies: libm)
