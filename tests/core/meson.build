test(
  'core',
  executable(
    'core-tests',
    'frame_test.cpp',
    'render_thread_test.cpp',
    'schedule_test.cpp',
    '../scene/stage.cpp',
    dependencies: [test_support_dep, compositor_dep],
    override_options: quick_to_compile,
  ),
)
