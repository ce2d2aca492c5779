# This tree's programs against those of the last release, which tools/build-release builds.
release_dep = declare_dependency(
  link_with: static_library('release', 'release.c', dependencies: process_dep),
  dependencies: process_dep)

foreach name : ['files', 'interfaces', 'mesh']
  test('release-' + name, executable('test_' + name, 'test_' + name + '.c', dependencies: release_dep),
    suite: ['process', 'release'], timeout: 600, workdir: meson.project_source_root())
endforeach
