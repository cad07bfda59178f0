compositor_sources += files(
  'window.cpp',
  'windows.cpp',
)
