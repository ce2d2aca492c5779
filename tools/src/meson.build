# Each folder includes only from those above it. The tests use the first two as well.
subdir('preload')
subdir('rig')
subdir('demo')
subdir('bench')
subdir('labbench')
subdir('libbench')
