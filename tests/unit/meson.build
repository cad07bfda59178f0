test(
  'unit',
  executable(
    'unit-tests',
    'geometry_test.cpp',
    dependencies: [test_support_dep, scene_dep],
    override_options: quick_to_compile,
  ),
)
