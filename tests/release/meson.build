# This tree's programs against those of the last release, which tools/build-release builds.
release_dep = declare_dependency(
  link_with: static_library('release', 'release.c', dependencies: process_dep),
  dependencies: process_dep)

release_programs = {}
foreach name : ['dates', 'files', 'interfaces', 'mesh']
  release_programs += {name: executable('test_' + name, 'test_' + name + '.c', dependencies: release_dep)}
endforeach

# Each row is a test's name, its program and the pattern of its cases.
foreach row : [
  ['files', 'files', '*'],
  ['dates', 'dates', '*'],
  ['interfaces', 'interfaces', '*'],
  ['mesh', 'mesh', 'with_*'],
  ['upgrade', 'mesh', 'upgrading_*'],
]
  test('release-' + row[0], release_programs[row[1]], args: row[2],
    suite: ['process', 'release'], timeout: 600, workdir: meson.project_source_root())
endforeach
