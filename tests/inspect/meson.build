test(
  'inspect',
  executable(
    'inspect-tests',
    'command_line_test.cpp',
    'queries_test.cpp',
    'recording_test.cpp',
    'rig.cpp',
    'visibility_test.cpp',
    'why_plane_test.cpp',
    'why_test.cpp',
    dependencies: [kms_rig_dep, wayland_rig_dep, ctl_dep, json],
    override_options: quick_to_compile,
  ),
  env: ctl_test_env,
  depends: [surfaced_exe, surfacectl_exe, demo_exes],
  timeout: 600,
)
