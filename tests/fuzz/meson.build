# Each row builds fuzz_NAME.c against the given libraries: with -Dfuzz=true as a libFuzzer target
# (see tools/fuzz), otherwise as a test that replays corpus/NAME.
fuzz_targets = {
  'announcement': [node_dep],
  'config': [fixtures_dep],
  'control': [fixtures_dep],
  'join_code': [ctl_dep],
  'packet': [node_dep],
  'peer': [run_dep],
  'state': [service_dep],
  'survey': [node_dep],
}
if cxsparse.found()
  fuzz_targets += {'trace': [solve_dep]}
endif

foreach name, libraries : fuzz_targets
  program = 'fuzz_' + name
  if get_option('fuzz')
    executable(program, program + '.c', dependencies: libraries, link_args: '-fsanitize=fuzzer')
  else
    test('corpus-' + name, executable(program, program + '.c', 'replay.c', dependencies: libraries),
      args: 'tests/fuzz/corpus' / name,
      suite: 'unit', timeout: 300, workdir: meson.project_source_root())
  endif
endforeach
