gl_test_env = {'SURFACED': surfaced_exe.full_path(), 'SURFACED_ACTOR': actor_exe.full_path()}

test(
  'reader',
  executable(
    'reader-tests',
    'reader_test.cpp',
    'token_test.cpp',
    dependencies: daemon_support_dep,
    override_options: quick_to_compile,
  ),
  env: gl_test_env,
  depends: [surfaced_exe, actor_exe],
  timeout: 300,
)

if not have_gles
  subdir_done()
endif

test(
  'gl',
  executable(
    'gl-tests',
    'context_test.cpp',
    'guest_test.cpp',
    'rig.cpp',
    'surface_test.cpp',
    'texture_test.cpp',
    dependencies: [guest_dep, client_gl_internals_dep, egl, glesv2],
    override_options: quick_to_compile,
  ),
  env: gl_test_env + guest_env,
  depends: [surfaced_exe, actor_exe],
  timeout: 1800,
)
