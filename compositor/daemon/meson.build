compositor_sources += files(
  'config.cpp',
  'config_input.cpp',
  'config_values.cpp',
  'front_ends.cpp',
)
