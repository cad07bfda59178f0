compositor_sources += files(
  'capture.cpp',
  'capture_stream.cpp',
  'screenshot.cpp',
)
