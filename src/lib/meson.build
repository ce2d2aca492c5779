# The linker keeps these only where the processor lacks a square root or 64-bit atomics.
page_libraries = [libm, cc.find_library('atomic', required: false)]
reader_sources = files('host.c', 'page.c', 'reader.c', 'sleep.c')

libcoopsync = shared_library('coopsync', reader_sources, version: '1.0.0',
  c_args: strict + ['-fno-semantic-interposition'], include_directories: src_include,
  link_args: whole_program + ['-Wl,--version-script=' + meson.current_source_dir() / 'coopsync.map'],
  link_depends: 'coopsync.map', dependencies: page_libraries, install: true)
install_headers('coopsync.h')
import('pkgconfig').generate(name: 'coopsync', description: 'Network time from coopsyncd',
  libraries: ['-L${libdir}', '-lcoopsync'])

# As a user's program sees it.
coopsync_dep = declare_dependency(link_with: libcoopsync, include_directories: '.')

# The project's own programs have both ends of the page built in.
page_lib = static_library('page', reader_sources, 'page_writer.c',
  c_args: strict, dependencies: [base_dep, page_libraries])
page_dep = declare_dependency(link_with: page_lib, dependencies: [base_dep, page_libraries])
