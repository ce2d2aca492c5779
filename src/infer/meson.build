infer_lib = static_library('infer',
  'bank.c', 'factor.c', 'fence.c', 'level.c', 'line.c', 'link_filter.c', 'link_model.c',
  'mixture.c', 'peak.c', 'profile.c', 'readings.c', 'review.c', 'shape.c', 'slope.c', 'speedup.c',
  'tracker.c',
  c_args: strict, dependencies: base_dep)
infer_dep = declare_dependency(link_with: infer_lib, dependencies: base_dep)
