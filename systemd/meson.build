# Everything stays under the prefix; systemd and udev search /usr/local/lib as well as /usr/lib.
unit_dir = 'lib/systemd/system'

substitutions = {
  'BINDIR': get_option('prefix') / get_option('bindir'),
  'SBINDIR': get_option('prefix') / get_option('sbindir'),
  'LIBEXECDIR': get_option('prefix') / get_option('libexecdir'),
  'RIVALS': rival_units,
}

foreach unit : ['coopsyncd.service', 'coopsync-wait.service', 'coopsync-ntp.service',
  'coopsync-serve.service']
  configure_file(input: unit + '.in', output: unit, configuration: substitutions,
    install_dir: unit_dir)
endforeach
configure_file(input: 'claim-clock.in', output: 'claim-clock', configuration: substitutions,
  install_dir: get_option('libexecdir') / 'coopsync', install_mode: 'rwxr-xr-x')

foreach rival : rivals
  install_data('yield-to-coopsync.conf', install_dir: unit_dir / rival + '.service.d')
endforeach
foreach chrony : ['chrony', 'chronyd']
  install_data('coopsync-refclock.conf', install_dir: unit_dir / chrony + '.service.d')
endforeach

install_data('coopsync.sysusers', rename: 'coopsync.conf', install_dir: 'lib/sysusers.d')
install_data('49-coopsync.rules', install_dir: 'lib/udev/rules.d')
