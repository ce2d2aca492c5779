# Debian's place under /usr. Under another prefix, it is wherever the interpreter looks there.
python_dir = 'lib/python3/dist-packages'
python = find_program('python3', native: true, required: false)
if python.found() and get_option('prefix') != '/usr'
  searched = run_command(python, '-c', 'import site; print(*site.getsitepackages(), sep="\\n")',
    check: false)
  foreach folder : searched.stdout().split('\n')
    if folder.startswith(get_option('prefix') / 'lib')
      python_dir = folder
      break
    endif
  endforeach
endif
install_data('coopsync/__init__.py', 'coopsync/py.typed', install_dir: python_dir / 'coopsync')
