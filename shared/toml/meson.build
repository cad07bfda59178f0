# Apart from shared_lib, so that libclient does not link toml++.
toml_dep = declare_dependency(
  link_with: static_library(
    'toml',
    'read.cpp',
    'spelling.cpp',
    'value.cpp',
    implicit_include_directories: false,
    dependencies: [shared_dep, dependency('tomlplusplus', include_type: 'system')],
  ),
  dependencies: shared_dep,
)
