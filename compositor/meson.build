# The folders are in the order of their layers: each includes only those before it.
compositor_sources = []
subdir('base')
subdir('scene')
subdir('schedule')
subdir('memory')
subdir('plan')
subdir('render')
subdir('display')
subdir('core')
subdir('capture')
subdir('clients')
subdir('input')
subdir('windows')
subdir('inspect')
subdir('recovery')
subdir('native')
subdir('wayland')
subdir('daemon')

compositor_needs = [protocol_dep, scene_dep, plan_dep, render_dep, player_dep, png_dep, toml_dep]

compositor_lib = static_library(
  'compositor',
  compositor_sources,
  'render/background_renderer.cpp',
  'render/render_thread.cpp',
  'render/renderers.cpp',
  dependencies: compositor_needs + [
    drm,
    json,
    wayland_protocols_dep,
    xcursor_dep,
    dependency('nettle', include_type: 'system'),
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
  'devices/libinput_backend.cpp',
  'devices/libinput_device.cpp',
  'devices/udev_tags.cpp',
  'daemon/launcher.cpp',
  'daemon/main.cpp',
  'daemon/platform.cpp',
  'daemon/config_file.cpp',
  'daemon/options.cpp',
  'daemon/supervisor.cpp',
  'daemon/watchdog.cpp',
)
surfaced_needs = [
  drm,
  compositor_dep,
  process_dep,
  window_dep,
  dependency('CLI11', include_type: 'system'),
  dependency('dl'),
  dependency('libsystemd', include_type: 'system'),
  dependency('libinput', version: '>= 1.19', include_type: 'system'),
]
