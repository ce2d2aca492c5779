# A temporary folder with a log, and a control socket in front of a node; the fuzzers use them too.
fixtures_dep = declare_dependency(
  link_with: static_library('fixtures', 'control_fixture.c', 'scratch.c',
    dependencies: [service_dep, test_rig_dep]),
  dependencies: [service_dep, test_rig_dep])

# Each row builds test_NAME.c against the given libraries.
unit_tests = {
  'text': [base_dep],
  'date': [base_dep],
  'table': [fixtures_dep, table_dep],
  'clock': [node_dep],
  'ranking': [node_dep],
  'servo': [node_dep],
  'own_source': [node_dep],
  'standing': [node_dep],
  'tracker': [infer_dep],
  'log': [fixtures_dep],
  'settings': [fixtures_dep],
  'control': [fixtures_dep],
  'state': [fixtures_dep],
  'hook': [fixtures_dep],
  'ctl': [fixtures_dep, ctl_dep],
  'page': [fixtures_dep, page_dep],
  'join_code': [ctl_dep],
  'timebase': [linux_dep],
  'sysclock': [linux_dep],
  'hardware': [linux_dep],
  'transport': [linux_dep],
  'trace': [trace_dep],
  'bench_score': [bench_score_dep],
}
if cxsparse.found()
  unit_tests += {'cleaning': [solve_dep], 'estimate': [solve_dep], 'passing': [solve_dep]}
endif

foreach name, libraries : unit_tests
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [cmocka, libraries]),
    suite: 'unit', timeout: 300, workdir: meson.project_source_root())
endforeach
