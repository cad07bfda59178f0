daemon_support_lib = static_library(
  'daemon-test-support',
  'daemon_process.cpp',
  'drawing.cpp',
  'input_log.cpp',
  'raw_client.cpp',
  'staged_daemon.cpp',
  dependencies: [test_support_dep, client_internals_dep, compositor_dep],
  override_options: quick_to_compile,
)
daemon_support_dep = declare_dependency(
  link_with: daemon_support_lib,
  dependencies: [test_support_dep, client_internals_dep, compositor_dep],
)

actor_exe = executable(
  'actor',
  'actor.cpp',
  dependencies: daemon_support_dep,
  link_args: '-Wl,--wrap=sendmsg',
  override_options: quick_to_compile,
)

test(
  'native',
  executable(
    'native-tests',
    'bad_input_test.cpp',
    'c_api_test.cpp',
    'capture_test.cpp',
    'critical_test.cpp',
    'daemon_test.cpp',
    'isolation_test.cpp',
    'never_wait_test.cpp',
    'privilege_test.cpp',
    'resize_test.cpp',
    'session_test.cpp',
    'surface_test.cpp',
    'system_calls.cpp',
    'timing_test.cpp',
    'token_test.cpp',
    'transaction_test.cpp',
    'virtual_display_test.cpp',
    'waiting_test.cpp',
    cpp_args: '-DSURFACED_HAVE_GLES=@0@'.format(have_gles.to_int()),
    dependencies: daemon_support_dep,
    link_args: '-Wl,--wrap=sendmsg,--wrap=recvmsg,--wrap=fstatfs64,--wrap=ioctl',
    override_options: quick_to_compile,
  ),
  env: {'SURFACED': surfaced_exe.full_path(), 'SURFACED_ACTOR': actor_exe.full_path()},
  depends: [surfaced_exe, actor_exe],
  timeout: 600,
)
