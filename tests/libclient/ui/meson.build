if not have_ui
  subdir_done()
endif

# Unlike the test cases, these helpers run for every pixel and are worth optimising.
sheet_lib = static_library('sheet', 'random_drawing.cpp', 'sheet.cpp', dependencies: client_ui_internals_dep)

test(
  'drawing',
  executable(
    'drawing-tests',
    'agreement_test.cpp',
    'canvas_test.cpp',
    'node_test.cpp',
    link_with: sheet_lib,
    dependencies: [test_support_dep, client_ui_internals_dep],
    override_options: quick_to_compile,
  ),
  timeout: 600,
)

test(
  'views',
  executable(
    'view-tests',
    'animation_test.cpp',
    'input_test.cpp',
    'stage.cpp',
    'surface_view_test.cpp',
    'teardown_test.cpp',
    'texture_view_test.cpp',
    'window_test.cpp',
    have_gstreamer ? 'video_test.cpp' : [],
    link_with: sheet_lib,
    dependencies: [daemon_support_dep, client_ui_internals_dep, have_gstreamer ? clip_dep : []],
    override_options: quick_to_compile,
  ),
  env: (have_gstreamer ? video_env : {}) + {'SURFACED_EXAMPLES': meson.project_build_root() / 'libclient' / 'examples'},
  depends: have_gstreamer ? [video_depends, demo_exes] : [],
  timeout: 600,
)
