compositor_sources += files(
  'frame_log.cpp',
  'freshness.cpp',
  'pacer.cpp',
  'refresh_rate_selector.cpp',
  'votes.cpp',
  'vsync.cpp',
)
