# Separate from shared_lib, so that libclient does not link libpng.
png_dep = declare_dependency(
  link_with: static_library(
    'png-codec',
    'codec.cpp',
    implicit_include_directories: false,
    dependencies: [shared_dep, dependency('libpng', include_type: 'system')],
  ),
  dependencies: shared_dep,
)
