test(
  'unit',
  executable(
    'unit-tests',
    'buffer_test.cpp',
    'flatten_test.cpp',
    'frame_test.cpp',
    'geometry_test.cpp',
    'hit_test.cpp',
    'links_test.cpp',
    'render_thread_test.cpp',
    'scene_test.cpp',
    'schedule_test.cpp',
    'stage.cpp',
    dependencies: [test_support_dep, compositor_dep],
    override_options: quick_to_compile,
  ),
)
