prefix = get_option('prefix')
unit_dir = prefix / get_option('unit_dir')

foreach unit : ['surfaced.service', 'surfaced-app@.service']
  configure_file(
    input: unit + '.in',
    output: unit,
    configuration: {'bindir': prefix / get_option('bindir')},
    install_dir: unit_dir,
  )
endforeach
install_data('surfaced.socket', install_dir: unit_dir)
install_subdir('kiosk', install_dir: doc_dir / 'examples')
install_data('surfaced.sysusers', rename: 'surfaced.conf', install_dir: prefix / 'lib' / 'sysusers.d')
install_data('60-surfaced.rules', install_dir: prefix / get_option('udev_dir'))
install_data('surfaced.toml', install_dir: doc_dir / 'examples')
install_data('short-watchdog.conf', install_dir: doc_dir / 'examples')
