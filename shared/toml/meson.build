tomlplusplus = dependency('tomlplusplus', include_type: 'system')
if get_option('fuzzer')
  # Use toml++ as a header-only library, so that the fuzzer instruments it. Its assertions are off, as in Debian's
  # library, because some of them fail on input that the parser would reject anyway.
  tomlplusplus = declare_dependency(
    compile_args: '-DTOML_ASSERT(condition)=static_cast<void>(0)',
    dependencies: tomlplusplus.partial_dependency(includes: true),
  )
endif

# Separate from shared_lib, so that libclient does not link toml++.
toml_dep = declare_dependency(
  link_with: static_library(
    'toml',
    'read.cpp',
    'spelling.cpp',
    'value.cpp',
    implicit_include_directories: false,
    dependencies: [shared_dep, tomlplusplus],
  ),
  dependencies: shared_dep,
)
