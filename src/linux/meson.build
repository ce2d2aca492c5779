linux_libraries = [node_dep, dependency('threads')]
linux_lib = static_library('linux',
  'attachments.c', 'chrony_sock.c',
  'hardware.c', 'interfaces.c', 'local_socket.c', 'lookup.c', 'nic.c', 'notice.c', 'phc.c',
  'phc_map.c', 'ptp_frame.c', 'ptp_listeners.c',
  'sockaddr.c', 'sysclock.c', 'timebase.c', 'transport.c', 'udp.c',
  c_args: strict, dependencies: linux_libraries)
linux_dep = declare_dependency(link_with: linux_lib, dependencies: linux_libraries)
