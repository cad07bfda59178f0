test(
  'shared',
  executable(
    'shared-tests',
    'buffer_test.cpp',
    'damage_ring_test.cpp',
    'geometry_test.cpp',
    'move_only_function_test.cpp',
    'queue/buffers_test.cpp',
    'queue/frames_test.cpp',
    'queue/messages_test.cpp',
    'queue/rig.cpp',
    'queue/simulation.cpp',
    'queue/slots_test.cpp',
    dependencies: test_support_dep,
    override_options: quick_to_compile,
  ),
)
