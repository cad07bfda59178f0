test(
  'recovery',
  executable(
    'recovery-tests',
    'blame_test.cpp',
    'hang_test.cpp',
    'priority_test.cpp',
    'restart_test.cpp',
    'restore_test.cpp',
    'soak_test.cpp',
    'unattended_test.cpp',
    'windows_test.cpp',
    dependencies: [guest_dep, restartable_daemon_dep, wayland_app_dep],
    override_options: quick_to_compile,
  ),
  env: daemon_test_env,
  depends: [surfaced_exe, surfacectl_exe, app_exe],
)
