# Runs and restarts an app, for `surfaced -- COMMAND` and `surfacectl run`.
process_dep = declare_dependency(
  link_with: static_library(
    'process',
    'app_runner.cpp',
    'descendants.cpp',
    implicit_include_directories: false,
    dependencies: shared_dep,
  ),
  dependencies: shared_dep,
)
