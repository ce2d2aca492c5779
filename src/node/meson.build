node_lib = static_library('node',
  'common/address.c', 'common/names.c', 'common/outbox.c',
  'wire/key_text.c', 'wire/seal.c', 'wire/wire.c',
  'session/admit.c', 'session/link.c', 'session/neighbor.c', 'session/pacing.c',
  'session/sessions.c', 'session/target.c',
  'clock/leap.c', 'clock/oscillator.c', 'clock/servo.c', 'clock/system_clock.c',
  'reference/election.c', 'reference/own_source.c', 'reference/reference.c', 'reference/source.c',
  'estimate/correction.c', 'estimate/guide.c', 'estimate/vote.c',
  'mesh.c', 'node.c', 'receive.c', 'report.c', 'round.c',
  c_args: strict, dependencies: [infer_dep, sodium])
node_dep = declare_dependency(link_with: node_lib, dependencies: [infer_dep, sodium])
