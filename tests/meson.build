# The rig, and the tests' own helpers as "unit/unit.h" or "process/process.h".
test_rig_dep = declare_dependency(include_directories: '.', dependencies: rig_dep)

subdir('packaging')

if cmocka.found()
  subdir('unit')
  subdir('mesh')
  subdir('process')
  subdir('fuzz')
  if cxsparse.found()
    subdir('sim')
    subdir('release')
  endif
endif
