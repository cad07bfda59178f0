stock_app_dep = declare_dependency(
  link_with: static_library('stock-app', 'commands.cpp', 'stock_app.cpp', dependencies: [test_support_dep, process_dep], override_options: quick_to_compile),
)

test(
  'apps',
  executable(
    'apps-tests',
    'browser_faults_test.cpp',
    'cards_test.cpp',
    'keyboard_test.cpp',
    'tools_test.cpp',
    dependencies: [daemon_support_dep, stock_app_dep],
    override_options: quick_to_compile,
  ),
  env: {
    'SURFACED': surfaced_exe.full_path(),
    'SURFACECTL': surfacectl_exe.full_path(),
    'SURFACED_SOURCE': meson.project_source_root(),
  },
  depends: [surfaced_exe, surfacectl_exe],
  timeout: 1800,
)
