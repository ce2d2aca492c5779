executable('libbench', 'main.c', dependencies: [coopsync_dep, rig_dep])
