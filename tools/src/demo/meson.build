demo = executable('demo', 'demo.c', 'view.c', dependencies: rig_dep)

# It fails unless every node is synchronized at the end.
test('demo', demo, suite: 'process', timeout: 120)
