compositor_sources += files(
  'config.cpp',
  'config_values.cpp',
  'daemon.cpp',
)
