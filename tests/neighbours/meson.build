# The benchmark links this library too, so it is optimised and does not use Catch2.
neighbours_dep = declare_dependency(
  link_with: static_library(
    'neighbours',
    'heavy_scene.cpp',
    'named_loads.cpp',
    'native_loads.cpp',
    'scene_player.cpp',
    'wayland_frames.cpp',
    'wayland_loads.cpp',
    dependencies: [client_internals_dep, wayland_app_dep],
  ),
  dependencies: [client_internals_dep, wayland_app_dep],
)

test(
  'neighbours',
  executable(
    'neighbours-tests',
    'beside_test.cpp',
    'loads_test.cpp',
    dependencies: [neighbours_dep, wayland_rig_dep],
    override_options: quick_to_compile,
  ),
  timeout: 600,
)
