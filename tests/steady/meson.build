# A sanitizer has a heap of its own, and no pool.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

heap_watch_lib = shared_library('heap-watch', 'heap_watch.cpp', include_directories: root_include)

test(
  'steady',
  executable(
    'steady-tests',
    'steady_test.cpp',
    cpp_args: '-DSURFACED_HAVE_GLES=@0@'.format(have_gles.to_int()),
    link_with: heap_watch_lib,
    dependencies: [guest_dep, wayland_app_dep],
    override_options: quick_to_compile,
  ),
  env: guest_env + {'SURFACED_HEAP_WATCH': heap_watch_lib.full_path()},
  depends: surfaced_exe,
  timeout: 1800,
)
