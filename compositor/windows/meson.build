compositor_sources += files(
  'parent_layers.cpp',
  'window.cpp',
  'windows.cpp',
)
