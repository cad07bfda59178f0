# The parts that need no running daemon. surfacectl links them too, to replay recordings.
player_needs = [protocol_dep, plan_dep, render_dep]
player_dep = declare_dependency(
  link_with: static_library(
    'player',
    'explanation.cpp',
    'images.cpp',
    'player.cpp',
    'why_picture.cpp',
    dependencies: player_needs + json,
  ),
  dependencies: player_needs,
)

compositor_sources += files(
  'event_stream.cpp',
  'record_stream.cpp',
  'reports.cpp',
  'scene_diff.cpp',
  'stream_writer.cpp',
  'why.cpp',
  'why_plane.cpp',
)
