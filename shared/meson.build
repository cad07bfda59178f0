shared_include = include_directories('include')

shared_lib = static_library(
  'shared',
  'allocator.cpp',
  'buffer.cpp',
  'fail.cpp',
  'fd.cpp',
  'fd_kind.cpp',
  'fence.cpp',
  'format.cpp',
  'geometry.cpp',
  'layer_change.cpp',
  'region.cpp',
  'text.cpp',
  'wait.cpp',
  include_directories: [root_include, shared_include],
  implicit_include_directories: false,
  dependencies: [fmt, pixman, threads],
)

shared_dep = declare_dependency(
  link_with: shared_lib,
  include_directories: [root_include, shared_include],
  dependencies: [fmt, pixman, threads],
)
