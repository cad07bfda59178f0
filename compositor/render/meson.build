render_sources = files(
  'cpu/blur.cpp',
  'cpu/cpu_renderer.cpp',
  'cpu/paint.cpp',
  'cpu/sweep.cpp',
  'element.cpp',
  'renderer.cpp',
)
render_needs = [scene_dep, drm, dependency('libhwy', include_type: 'system').partial_dependency(compile_args: true)]

if have_gles
  render_sources += files(
    '../memory/gbm_allocator.cpp',
    'gles/blur.cpp',
    'gles/gles_renderer.cpp',
    'gles/programs.cpp',
  )
  render_needs += gl_dep
else
  render_sources += files('gles/absent.cpp')
endif

# Highway includes this file again for each instruction set, so it is compiled by itself.
kernels_lib = static_library(
  'kernels',
  'cpu/kernels.cpp',
  # Fused multiply-adds would give the instruction sets that have them other results.
  # Highway's assertions, which an unoptimised build turns on, would need its library at link time.
  cpp_args: ['-ffp-contract=off', '-DHWY_IS_DEBUG_BUILD=0'],
  dependencies: render_needs,
  override_options: 'unity=off',
)
render_lib = static_library('render', render_sources, link_with: kernels_lib, dependencies: render_needs)

render_dep = declare_dependency(link_with: render_lib, dependencies: scene_dep)
