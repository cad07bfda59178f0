app_exe = executable('service-app', 'app.cpp', dependencies: system_support_dep, override_options: quick_to_compile)

test(
  'service',
  executable(
    'service-tests',
    '../kms/guest/guest.cpp',
    'blame_test.cpp',
    'configuration_test.cpp',
    'install_test.cpp',
    'installation.cpp',
    'mortal.cpp',
    'restart_test.cpp',
    'restore_test.cpp',
    'soak_test.cpp',
    'systemd_test.cpp',
    'unattended_test.cpp',
    link_with: [scenery_lib, render_test_lib],
    dependencies: [system_support_dep, wayland_app_dep, dependency('zlib')],
    override_options: quick_to_compile,
  ),
  env: {
    'SURFACECTL': surfacectl_exe.full_path(),
    'SURFACED': surfaced_exe.full_path(),
    'SURFACED_APP': app_exe.full_path(),
    'SURFACED_BUILD': meson.project_build_root(),
    'SURFACED_PYTHON': find_program('python3').full_path(),
    'SURFACED_SOURCE': meson.project_source_root(),
    'SURFACED_UNIT': meson.project_build_root() / 'systemd' / 'surfaced.service',
    'SURFACED_VM': meson.project_source_root() / 'tools' / 'vm' / 'run.py',
  },
  depends: [surfaced_exe, surfacectl_exe, app_exe],
  timeout: 1800,
)
