# The page's files, as initializers for page.c.
embed = find_program('embed')
page_files = []
foreach name : ['index.html', 'layout.js', 'map.js', 'page.css', 'page.js']
  page_files += custom_target(name + '.inc', input: 'page' / name, output: name + '.inc',
    command: [embed, '@INPUT@'], capture: true)
endforeach
serve_sources = [files('history.c', 'listen.c', 'page.c', 'serve.c', 'site.c'), page_files]
