unit_dir = get_option('prefix') / 'lib' / 'systemd' / 'system'

service_unit = configure_file(
  input: 'surfaced.service.in',
  output: 'surfaced.service',
  configuration: {'bindir': get_option('prefix') / get_option('bindir')},
  install_dir: unit_dir,
)
install_data('surfaced.socket', 'surfaced-app@.service', install_dir: unit_dir)
install_data('surfaced.sysusers', rename: 'surfaced.conf', install_dir: get_option('prefix') / 'lib' / 'sysusers.d')
install_data('60-surfaced.rules', install_dir: get_option('prefix') / 'lib' / 'udev' / 'rules.d')
install_data('surfaced.toml', install_dir: get_option('datadir') / 'doc' / 'surfaced' / 'examples')
