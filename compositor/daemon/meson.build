compositor_sources += files(
  'config.cpp',
  'config_pictures.cpp',
  'config_values.cpp',
  'daemon.cpp',
)
