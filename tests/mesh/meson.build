# The node in the simulator.
lab_dep = declare_dependency(
  link_with: static_library('lab', 'lab.c', dependencies: [cmocka, run_dep]),
  dependencies: [cmocka, run_dep])

foreach name : ['dates', 'hosts', 'leaps', 'length', 'masterless', 'masterless_dates', 'masters',
                'neighbors', 'pauses', 'protocol', 'rates', 'replay', 'scenario', 'steering',
                'survey']
  test('mesh-' + name, executable('test_' + name, 'test_' + name + '.c', dependencies: lab_dep),
    suite: 'unit', timeout: 1200)
endforeach

test('mesh-faults',
  executable('test_faults', 'test_faults.c', 'audit.c', 'lineage.c', 'mishaps.c', dependencies: lab_dep),
  suite: 'unit', timeout: 1200)

test('sessions', executable('test_sessions', 'test_sessions.c', dependencies: [cmocka, node_dep]),
  suite: 'unit')

test('mesh-paths',
  executable('test_paths', 'test_paths.c', 'patchbay.c', dependencies: [cmocka, node_dep]),
  suite: 'unit', timeout: 1200)

discovery = executable('test_discovery', 'test_discovery.c', 'segment.c', dependencies: lab_dep)
test('mesh-discovery', discovery, suite: 'unit', timeout: 1200)
test('accuracy-discovery', discovery, args: 'large', suite: 'accuracy', timeout: 3000)

# Single steps of a round, without the simulator.
star = static_library('star', 'star.c', dependencies: [cmocka, node_dep])
foreach name : ['guide', 'routing', 'vote']
  test('round-' + name, executable('test_' + name, 'test_' + name + '.c', link_with: star,
    dependencies: [cmocka, node_dep]), suite: 'unit')
endforeach

accuracy = executable('test_accuracy', 'test_accuracy.c', dependencies: lab_dep)
foreach name, pattern : {'scenarios': 'scenarios_*', 'large': 'large_*', 'other': 'other_*', 'long': 'a*'}
  test('accuracy-' + name, accuracy, args: ['quick', pattern],
    suite: 'accuracy', timeout: 3000, workdir: meson.project_source_root())
endforeach
test('accuracy-link', executable('test_link', 'test_link.c', dependencies: lab_dep),
  suite: 'accuracy', timeout: 3000)
test('accuracy-delays', executable('test_delays', 'test_delays.c', dependencies: lab_dep),
  suite: 'accuracy', timeout: 3000, workdir: meson.project_source_root())
test('accuracy-bounds', executable('test_bounds', 'test_bounds.c', dependencies: lab_dep),
  suite: 'accuracy', timeout: 3000)
test('accuracy-level', executable('test_level', 'test_level.c', dependencies: lab_dep),
  suite: 'accuracy', timeout: 3000)
