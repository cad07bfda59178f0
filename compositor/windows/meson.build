compositor_sources += files(
  'rules.cpp',
  'window.cpp',
  'windows.cpp',
)
