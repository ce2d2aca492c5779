executable('coopsync-ntp', 'chronyd.c', 'feed.c', 'main.c', c_args: strict,
  dependencies: [linux_dep, page_dep], install: true, install_dir: get_option('sbindir'))
