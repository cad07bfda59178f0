# Unlike the test cases, these helpers run for every pixel and are worth optimising.
render_test_lib = static_library(
  'render-test-support',
  'pictures.cpp',
  'random_scene.cpp',
  'reference.cpp',
  'reference_blur.cpp',
  'reference_order.cpp',
  'sampler.cpp',
  dependencies: render_dep,
)

render_tests = executable(
  'render-tests',
  'draw_cost_test.cpp',
  'example_test.cpp',
  'format_test.cpp',
  'property_test.cpp',
  have_gles ? 'gles_test.cpp' : [],
  cpp_args: '-DSURFACED_HAVE_GLES=@0@'.format(have_gles.to_int()),
  link_with: render_test_lib,
  dependencies: [test_support_dep, render_dep, yuv],
  override_options: quick_to_compile,
)

if get_option('cpu_renderer_only')
  cpu = host_machine.cpu_family()
  test('render', find_program('qemu-' + cpu), args: ['-L', '/usr/@0@-linux-gnu'.format(cpu), render_tests], timeout: 1800)
else
  test('render', render_tests, timeout: 600)
endif
