infer_lib = static_library('infer',
  'bank.c', 'factor.c', 'level.c', 'link_filter.c', 'mixture.c', 'peak.c', 'readings.c', 'shape.c',
  'slope.c', 'tracker.c',
  c_args: strict, dependencies: base_dep)
infer_dep = declare_dependency(link_with: infer_lib, dependencies: base_dep)
