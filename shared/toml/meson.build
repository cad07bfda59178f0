tomlplusplus = dependency('tomlplusplus', include_type: 'system')
if get_option('fuzzer')
  # From its headers alone, so that the fuzzer sees into it. Its assertions are off, as in Debian's library: some
  # fail on input that it then goes on to refuse.
  tomlplusplus = declare_dependency(
    compile_args: '-DTOML_ASSERT(condition)=static_cast<void>(0)',
    dependencies: tomlplusplus.partial_dependency(includes: true),
  )
endif

# Apart from shared_lib, so that libclient does not link toml++.
toml_dep = declare_dependency(
  link_with: static_library(
    'toml',
    'guard.cpp',
    'read.cpp',
    'spelling.cpp',
    'value.cpp',
    implicit_include_directories: false,
    dependencies: [shared_dep, tomlplusplus],
  ),
  dependencies: shared_dep,
)
