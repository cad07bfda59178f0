shared_include = include_directories('include')

shared_lib = static_library(
  'shared',
  'allocator.cpp',
  'buffer.cpp',
  'fail.cpp',
  'fd.cpp',
  'fence.cpp',
  'format.cpp',
  'geometry.cpp',
  'layer_change.cpp',
  'queue/checks.cpp',
  'queue/consumer.cpp',
  'queue/consumer_half.cpp',
  'queue/producer.cpp',
  'queue/producer_half.cpp',
  'queue/waiting_frames.cpp',
  'region.cpp',
  'text.cpp',
  'text_checks.cpp',
  'token.cpp',
  'wait.cpp',
  include_directories: [root_include, shared_include],
  implicit_include_directories: false,
  dependencies: [fmt, md, pixman, threads],
)

shared_dep = declare_dependency(
  link_with: shared_lib,
  include_directories: [root_include, shared_include],
  dependencies: [fmt, md, pixman, threads],
)
