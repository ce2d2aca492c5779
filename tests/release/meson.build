# This tree's programs against those of the releases, which tools/build-release builds.
release_dep = declare_dependency(
  link_with: static_library('release', 'release.c', dependencies: process_dep),
  dependencies: process_dep)

release_programs = {}
foreach name : ['dates', 'files', 'interfaces', 'lab', 'library', 'mesh']
  release_programs += {name: executable('test_' + name, 'test_' + name + '.c', dependencies: release_dep)}
endforeach

# Each row is a test's name, its program, the pattern of its cases, and the releases that it runs.
both = ['0.1.0', '0.2.0']
foreach row : [
  ['files', 'files', '*', both],
  ['dates', 'dates', '*', both],
  ['interfaces', 'interfaces', '*', both],
  ['mesh', 'mesh', 'with_*', both],
  ['upgrade', 'mesh', 'upgrading_*', both],
  ['second-hand', 'mesh', 'a_survey_*', ['0.1.0']],
  ['lab', 'lab', '*', ['0.2.0']],
  ['library', 'library', '*', ['0.2.0']],
]
  foreach version : row[3]
    test('release-@0@-@1@'.format(version, row[0]), release_programs[row[1]], args: row[2],
      env: {'COOPSYNC_RELEASE': version}, suite: ['process', 'release'], timeout: 600,
      workdir: meson.project_source_root())
  endforeach
endforeach
