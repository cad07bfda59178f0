test(
  'core',
  executable(
    'core-tests',
    'background_test.cpp',
    'budget_test.cpp',
    'frame_test.cpp',
    'picture_test.cpp',
    'schedule_test.cpp',
    '../scene/stage.cpp',
    link_with: render_test_lib,
    dependencies: [test_support_dep, compositor_dep],
    override_options: quick_to_compile,
  ),
)
