test(
  'scene',
  executable(
    'scene-tests',
    'flatten_test.cpp',
    'hit_test.cpp',
    'links_test.cpp',
    'scene_test.cpp',
    'stage.cpp',
    dependencies: [test_support_dep, compositor_dep],
    override_options: quick_to_compile,
  ),
)
