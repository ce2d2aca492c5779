python_dir = get_option('python_dir')
if python_dir == ''
  # A prefix with an interpreter of its own, such as /usr or a venv, is asked before the PATH.
  python = find_program(get_option('prefix') / 'bin/python3', 'python3', native: true, required: false)
  if python.found()
    python_dir = run_command(python, files('find_folder.py'), get_option('prefix'),
      check: true).stdout().strip()
  else
    python_dir = 'lib/python3/site-packages'
    warning('There is no python3 to ask where its modules go; -Dpython_dir names the folder.')
  endif
endif
message('The Python module goes into', get_option('prefix') / python_dir)
install_data('coopsync/__init__.py', 'coopsync/py.typed', install_dir: python_dir / 'coopsync')
