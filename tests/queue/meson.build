test(
  'queue',
  executable(
    'queue-tests',
    'buffers_test.cpp',
    'frames_test.cpp',
    'messages_test.cpp',
    'rig.cpp',
    'simulation.cpp',
    'slots_test.cpp',
    dependencies: test_support_dep,
    override_options: quick_to_compile,
  ),
  timeout: 600,
)
