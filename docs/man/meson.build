install_subdir(
  '..',
  install_dir: doc_dir,
  strip_directory: true,
  exclude_directories: ['man'],
)
install_data('../../CHANGELOG.md', install_dir: doc_dir)

scdoc = find_program('scdoc', required: get_option('man'))
if not scdoc.found()
  subdir_done()
endif

foreach page : ['surfaced.1', 'surfacectl.1', 'surface-client.3', 'surfaced.toml.5', 'surfaced-scene.5']
  custom_target(
    input: page + '.scd',
    output: page,
    command: scdoc,
    feed: true,
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page.split('.')[-1],
  )
endforeach
