scdoc = find_program('scdoc', native: true, required: get_option('man'))

pages = ['coopsyncd.8', 'coopsyncd.conf.5', 'coopsyncctl.1', 'coopsync-sim.1', 'coopsync.3',
  'coopsync-ntp.8']

foreach page : pages
  if scdoc.found() and import('fs').exists(page + '.scd')
    custom_target(page, input: page + '.scd', output: page, capture: true,
      command: ['sh', '-c', '"$0" <"$1"', scdoc, '@INPUT@'],
      install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
  endif
endforeach
