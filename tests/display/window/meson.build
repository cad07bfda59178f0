if not have_window
  subdir_done()
endif

test(
  'window',
  executable(
    'window-tests',
    'choice_test.cpp',
    'desktops.cpp',
    'pace_test.cpp',
    'wayland_test.cpp',
    'window_test.cpp',
    'x11_test.cpp',
    dependencies: [daemon_support_dep, window_dep, dependency('xcb', include_type: 'system')],
    override_options: quick_to_compile,
  ),
  env: {'SURFACED': surfaced_exe.full_path()},
  depends: surfaced_exe,
  timeout: 300,
)
