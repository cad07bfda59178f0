subdir('scene')
subdir('render')

compositor_lib = static_library(
  'compositor',
  'compositor.cpp',
  'display/headless.cpp',
  'display/mode.cpp',
  'ipc/layer_queue.cpp',
  'ipc/peer.cpp',
  'ipc/quota.cpp',
  'ipc/reserves.cpp',
  'ipc/server.cpp',
  'ipc/session.cpp',
  'ipc/socket_claim.cpp',
  'schedule/pacer.cpp',
  'service/event_loop.cpp',
  'service/log.cpp',
  'service/real_clock.cpp',
  'service/render_thread.cpp',
  'service/virtual_clock.cpp',
  dependencies: [protocol_dep, scene_dep, render_dep, dependency('wayland-server', include_type: 'system')],
)

compositor_dep = declare_dependency(link_with: compositor_lib, dependencies: [protocol_dep, scene_dep, render_dep])
surfaced_sources = files('main.cpp', 'service/options.cpp')
