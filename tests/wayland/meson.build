wayland_app_deps = [wayland_protocols_dep, dependency('wayland-client', include_type: 'system')]
wayland_app_dep = declare_dependency(
  link_with: static_library(
    'wayland-app',
    'app.cpp',
    dependencies: wayland_app_deps + shared_dep,
    override_options: quick_to_compile,
  ),
  dependencies: wayland_app_deps,
)

wayland_rig_dep = declare_dependency(
  link_with: static_library(
    'wayland-rig',
    'rig.cpp',
    dependencies: [daemon_support_dep, wayland_app_dep],
    override_options: quick_to_compile,
  ),
  dependencies: [daemon_support_dep, wayland_app_dep],
)

test(
  'wayland',
  executable(
    'wayland-tests',
    'apps_test.cpp',
    'blocked_keys_test.cpp',
    'devices_test.cpp',
    'display_test.cpp',
    'frame_test.cpp',
    'idle_test.cpp',
    'isolation_test.cpp',
    'pacing_test.cpp',
    'ping_test.cpp',
    'pool_file_test.cpp',
    'presence_test.cpp',
    'random_test.cpp',
    'seat_test.cpp',
    'stacking_test.cpp',
    'supervision_test.cpp',
    'surface_test.cpp',
    'text_input_test.cpp',
    'vnc_viewer.cpp',
    'window_list_test.cpp',
    'window_test.cpp',
    dependencies: [wayland_rig_dep, stock_app_dep],
    link_args: '-Wl,--wrap=pread64',
    override_options: quick_to_compile,
  ),
  env: {'SURFACED': surfaced_exe.full_path(), 'SURFACECTL': surfacectl_exe.full_path()},
  depends: [surfaced_exe, surfacectl_exe],
  timeout: 600,
)
