# Reads CSV as people save it: its rows, its header, and the numbers and stamps in its fields.
table_lib = static_library('table', 'csv.c', 'stamp.c', 'table.c',
  c_args: strict, dependencies: base_dep)
table_dep = declare_dependency(link_with: table_lib, dependencies: base_dep)
