subdir('scene')
subdir('plan')
subdir('render')

compositor_needs = [protocol_dep, scene_dep, plan_dep, render_dep, toml_dep]

compositor_lib = static_library(
  'compositor',
  'compositor.cpp',
  'display/headless.cpp',
  'display/kms/card.cpp',
  'display/kms/connectors.cpp',
  'display/kms/find_card.cpp',
  'display/kms/framebuffers.cpp',
  'display/kms/hotplug.cpp',
  'display/kms/kms_backend.cpp',
  'display/kms/kms_display.cpp',
  'display/kms/kms_plane.cpp',
  'display/kms/properties.cpp',
  'display/kms/request.cpp',
  'display/kms/seat.cpp',
  'display/kms/swapchain.cpp',
  'display/mode.cpp',
  'display/settings.cpp',
  'ipc/layer_queue.cpp',
  'ipc/peer.cpp',
  'ipc/privilege.cpp',
  'ipc/quota.cpp',
  'ipc/reserves.cpp',
  'ipc/server.cpp',
  'ipc/session.cpp',
  'ipc/socket_claim.cpp',
  'memory/layer_allocator.cpp',
  'memory/sources.cpp',
  'output/capture.cpp',
  'output/describe.cpp',
  'output/election.cpp',
  'output/observer.cpp',
  'output/output.cpp',
  'output/outputs.cpp',
  'output/ticker.cpp',
  'schedule/frame_log.cpp',
  'schedule/pacer.cpp',
  'schedule/votes.cpp',
  'schedule/vsync.cpp',
  'service/clock.cpp',
  'service/config.cpp',
  'service/event_loop.cpp',
  'service/log.cpp',
  'service/real_clock.cpp',
  'service/render_thread.cpp',
  'service/virtual_clock.cpp',
  dependencies: compositor_needs + [
    drm,
    dependency('libseat', include_type: 'system'),
    dependency('libudev', include_type: 'system'),
    dependency('wayland-server', include_type: 'system'),
  ],
)

compositor_dep = declare_dependency(link_with: compositor_lib, dependencies: compositor_needs)

surfaced_sources = files('main.cpp', 'service/options.cpp')
