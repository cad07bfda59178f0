test(
  'protocol',
  executable(
    'protocol-tests',
    'bytes_test.cpp',
    'channel_test.cpp',
    'codec_test.cpp',
    'input_test.cpp',
    dependencies: [test_support_dep, protocol_dep],
    override_options: quick_to_compile,
  ),
)
