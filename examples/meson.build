executable('fire', 'fire.c', c_args: strict, dependencies: coopsync_dep)

install_data('fire.c', install_dir: examples_dir)
install_data('fire.py', install_dir: examples_dir, install_mode: 'rwxr-xr-x')
