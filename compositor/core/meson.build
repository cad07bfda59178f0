compositor_sources += files(
  'compositor.cpp',
  'debug_overlay.cpp',
  'describe.cpp',
  'frame_observer.cpp',
  'frame_tracker.cpp',
  'output.cpp',
  'outputs.cpp',
  'transaction_queue.cpp',
  'vsync_dispatcher.cpp',
)
