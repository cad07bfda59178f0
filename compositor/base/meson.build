compositor_sources += files(
  'clock.cpp',
  'disposer.cpp',
  'event_loop.cpp',
  'fence_wait.cpp',
  'log.cpp',
  'real_clock.cpp',
  'seat.cpp',
  'socket_claim.cpp',
  'thread_priority.cpp',
  'udev.cpp',
  'worker.cpp',
)
