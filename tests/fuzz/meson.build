fuzz_dep = declare_dependency(
  link_with: static_library(
    'fuzz-targets',
    'daemon.cpp',
    'files.cpp',
    'recording.cpp',
    'script.cpp',
    'wayland.cpp',
    'wayland_client.cpp',
    'wayland_seeds.cpp',
    'wire.cpp',
    'wire_seeds.cpp',
    link_with: process_lib,
    dependencies: [compositor_dep, ctl_dep] + wayland_app_deps,
  ),
  dependencies: shared_dep,
)
# Ordinary builds only compile the entry points. The build of `tools/dev fuzz` also links them.
fuzzer_lib = static_library('fuzzer-entry', 'fuzzer.cpp', dependencies: shared_dep)
if get_option('fuzzer')
  executable('fuzzer', link_whole: fuzzer_lib, dependencies: fuzz_dep, link_args: '-fsanitize=fuzzer')
endif

test(
  'fuzz',
  executable('fuzz-tests', 'targets_test.cpp', dependencies: [fuzz_dep, test_support_dep], override_options: quick_to_compile),
  env: {'SURFACED_FINDINGS': meson.current_source_dir() / 'findings'},
)
