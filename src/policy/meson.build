# Decisions of the shell round a node, which the daemon and the simulator share.
policy_lib = static_library('policy', 'doze.c', 'saving.c', c_args: strict, dependencies: node_dep)
policy_dep = declare_dependency(link_with: policy_lib, dependencies: node_dep)
