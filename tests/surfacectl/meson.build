ctl_test_env = {
  'SURFACED': surfaced_exe.full_path(),
  'SURFACECTL': surfacectl_exe.full_path(),
  'SURFACED_EXAMPLES': meson.project_build_root() / 'libclient' / 'examples',
  'SURFACED_SOURCE': meson.project_source_root(),
}

test(
  'surfacectl',
  executable(
    'surfacectl-tests',
    'command_test.cpp',
    'displays_test.cpp',
    'effects_test.cpp',
    'examples_test.cpp',
    'inject_test.cpp',
    'output_test.cpp',
    'parsing_test.cpp',
    'png_test.cpp',
    'png_writer.cpp',
    'rig.cpp',
    dependencies: [test_support_dep, ctl_dep, dependency('libpng', include_type: 'system'), json],
    override_options: quick_to_compile,
  ),
  env: ctl_test_env,
  depends: [surfaced_exe, surfacectl_exe, plain_example_exes, demo_exes],
  timeout: 300,
)
