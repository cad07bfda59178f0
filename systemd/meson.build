prefix = get_option('prefix')
unit_dir = prefix / get_option('unit_dir')

service_unit = configure_file(
  input: 'surfaced.service.in',
  output: 'surfaced.service',
  configuration: {'bindir': prefix / get_option('bindir')},
  install_dir: unit_dir,
)
install_data('surfaced.socket', 'surfaced-app@.service', install_dir: unit_dir)
install_data('surfaced.sysusers', rename: 'surfaced.conf', install_dir: prefix / 'lib' / 'sysusers.d')
install_data('60-surfaced.rules', install_dir: prefix / get_option('udev_dir'))
install_data('surfaced.toml', install_dir: doc_dir / 'examples')
install_data('short-watchdog.conf', install_dir: doc_dir / 'examples')
