executable('labbench', 'main.c', dependencies: rig_dep)
