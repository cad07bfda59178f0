test(
  'input',
  executable(
    'input-tests',
    'cache_test.cpp',
    'keyboard_test.cpp',
    'manager_test.cpp',
    'pointing_test.cpp',
    'seat_test.cpp',
    dependencies: daemon_support_dep,
    override_options: quick_to_compile,
  ),
)
