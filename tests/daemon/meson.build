app_exe = executable('service-app', 'app.cpp', dependencies: daemon_support_dep, override_options: quick_to_compile)

restartable_daemon_dep = declare_dependency(
  link_with: static_library('restartable-daemon', 'restartable_daemon.cpp', dependencies: daemon_support_dep, override_options: quick_to_compile),
  dependencies: daemon_support_dep,
)

daemon_test_env = guest_env + {
  'SURFACECTL': surfacectl_exe.full_path(),
  'SURFACED_APP': app_exe.full_path(),
  'SURFACED_BUILD': meson.project_build_root(),
  'SURFACED_SOURCE': meson.project_source_root(),
  'SURFACED_UNIT': meson.project_build_root() / 'systemd' / 'surfaced.service',
}

test(
  'daemon',
  executable(
    'daemon-tests',
    'command_test.cpp',
    'configuration_test.cpp',
    'install_test.cpp',
    'installation.cpp',
    'systemd_test.cpp',
    dependencies: [guest_dep, restartable_daemon_dep, wayland_app_dep],
    override_options: quick_to_compile,
  ),
  env: daemon_test_env,
  depends: [surfaced_exe, surfacectl_exe, app_exe],
  timeout: 1800,
)
