compositor_sources += files(
  'draw_budget.cpp',
  'frame_log.cpp',
  'freshness.cpp',
  'pacer.cpp',
  'refresh_rate_selector.cpp',
  'slack.cpp',
  'votes.cpp',
  'vsync.cpp',
)
