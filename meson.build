project('coopsync', 'c',
  version: '0.3.0',
  meson_version: '>= 0.56',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')

add_project_arguments(
  '-D_GNU_SOURCE',
  '-fno-math-errno',
  '-D_FILE_OFFSET_BITS=64',
  '-DCOOPSYNC_VERSION="@0@"'.format(meson.project_version()),
  language: 'c')

if get_option('b_sanitize').contains('undefined')
  add_project_arguments('-fsanitize=float-cast-overflow', '-fno-sanitize-recover=all', language: 'c')
endif
if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

# For everything under src/. CI adds -Dwerror=true.
strict = cc.get_supported_arguments(
  '-Wconversion', '-Wsign-conversion', '-Wdouble-promotion', '-Wshadow', '-Wstrict-prototypes',
  '-Wmissing-prototypes', '-Wold-style-definition', '-Wcast-qual', '-Wwrite-strings', '-Wformat=2',
  '-Wundef', '-Wvla')

# The daemon spends most of its time on cold caches, and the simulator in small functions, so those
# two are optimized as whole programs. Everything else links the ordinary code in the same objects.
whole_program = []
if (cc.get_id() == 'gcc' and get_option('optimization') in ['2', '3', 's', 'plain']
    and get_option('b_sanitize') == 'none' and not get_option('b_lto'))
  whole_program = ['-flto=auto']
  strict += ['-flto', '-ffat-lto-objects']
  add_project_link_arguments('-fno-lto', language: 'c')
endif

# The time daemons that the service displaces while it steers the clock.
rivals = ['systemd-timesyncd', 'chrony', 'chronyd', 'chronyd-restricted', 'ntp', 'ntpd', 'ntpd-rs',
  'ntpsec', 'openntpd']
rival_units = '.service '.join(rivals) + '.service'

src_include = include_directories('src')
libm = cc.find_library('m')
sodium = dependency('libsodium')
jansson = dependency('jansson')
libevent = dependency('libevent_core')
libevent_http = dependency('libevent_extra')
libconfig = dependency('libconfig')
cmocka = dependency('cmocka', required: get_option('tests'))

# Each folder includes only from those above it, and the three programs not from each other.
subdir('src/base')
subdir('src/table')
subdir('src/infer')
subdir('src/node')
subdir('src/policy')
subdir('src/linux')
subdir('src/lib')
subdir('src/daemon')
subdir('src/ctl')
subdir('src/ntp')
subdir('src/sim')

subdir('completion')
subdir('conf')
subdir('examples')
subdir('man')
subdir('python')
subdir('systemd')

doc_dir = get_option('datadir') / 'doc/coopsync'
install_data('README.md', install_dir: doc_dir)
install_subdir('docs', install_dir: doc_dir)
if cxsparse.found()
  install_subdir('scenarios', install_dir: get_option('datadir') / 'coopsync')
endif

if get_option('development')
  subdir('tools/src')
  subdir('tests')
endif
