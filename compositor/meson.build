subdir('scene')
subdir('plan')
subdir('render')
subdir('inspect')
subdir('ipc')
subdir('wayland')

compositor_needs = [protocol_dep, scene_dep, plan_dep, render_dep, player_dep, toml_dep]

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
  'display/kms/leftovers.cpp',
  'display/kms/properties.cpp',
  'display/kms/request.cpp',
  'display/kms/seat.cpp',
  'display/kms/swapchain.cpp',
  'display/mode.cpp',
  'display/settings.cpp',
  'front_ends.cpp',
  'input/chords.cpp',
  'input/cursor.cpp',
  'input/dead_keys.cpp',
  'input/device.cpp',
  'input/focus.cpp',
  'input/focus_policy.cpp',
  'input/idle.cpp',
  'input/input.cpp',
  'input/keyboard.cpp',
  'input/keymap.cpp',
  'input/pointer.cpp',
  'input/space.cpp',
  'input/touches.cpp',
  'input/typist.cpp',
  'logbook.cpp',
  'memory/layer_allocator.cpp',
  'memory/sources.cpp',
  'output/aids.cpp',
  'output/capture.cpp',
  'output/describe.cpp',
  'output/election.cpp',
  'output/observer.cpp',
  'output/output.cpp',
  'output/outputs.cpp',
  'output/recorder.cpp',
  'output/ticker.cpp',
  'schedule/frame_log.cpp',
  'schedule/freshness.cpp',
  'schedule/pacer.cpp',
  'schedule/votes.cpp',
  'schedule/vsync.cpp',
  'service/clock.cpp',
  'service/config.cpp',
  'service/config_input.cpp',
  'service/config_limits.cpp',
  'service/config_values.cpp',
  'service/event_loop.cpp',
  'service/log.cpp',
  'service/real_clock.cpp',
  'service/render_thread.cpp',
  'service/testament.cpp',
  'service/udev.cpp',
  'service/virtual_clock.cpp',
  'windows/rules.cpp',
  'windows/window.cpp',
  'windows/windows.cpp',
  inspect_sources,
  ipc_sources,
  wayland_sources,
  dependencies: compositor_needs + [
    drm,
    json,
    wayland_protocols_dep,
    dependency('libseat', include_type: 'system'),
    dependency('libudev', include_type: 'system'),
    dependency('wayland-server', include_type: 'system'),
    dependency('xkbcommon', include_type: 'system'),
  ],
)

compositor_dep = declare_dependency(link_with: compositor_lib, dependencies: compositor_needs)

subdir('display/window')

# Kernel input is the daemon's alone, as it stands in for two of libudev's functions in the whole program.
surfaced_sources = files(
  'input/kernel.cpp',
  'input/kernel_device.cpp',
  'input/kernel_tags.cpp',
  'main.cpp',
  'platform.cpp',
  'service/config_file.cpp',
  'service/options.cpp',
  'service/supervisor.cpp',
)
surfaced_needs = [
  compositor_dep,
  window_dep,
  dependency('CLI11', include_type: 'system'),
  dependency('dl'),
  dependency('libsystemd', include_type: 'system'),
  dependency('libinput', version: '>= 1.19', include_type: 'system'),
]
