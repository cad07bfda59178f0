render_sources = files(
  'backdrop.cpp',
  'cpu/blur.cpp',
  'cpu/coded.cpp',
  'cpu/cpu_renderer.cpp',
  'cpu/kernels.cpp',
  'cpu/paint.cpp',
  'cpu/staging.cpp',
  'cpu/sweep.cpp',
  'renderer.cpp',
)
render_needs = [scene_dep, dependency('libhwy', include_type: 'system')]

egl = dependency('egl', required: get_option('gles'))
glesv2 = dependency('glesv2', required: get_option('gles'))
gbm = dependency('gbm', required: get_option('gles'), include_type: 'system')
have_gles = egl.found() and glesv2.found() and gbm.found()
if have_gles
  render_sources += files(
    '../gbm/allocator.cpp',
    '../gbm/device.cpp',
    'gles/blur.cpp',
    'gles/colors.cpp',
    'gles/context.cpp',
    'gles/gles_renderer.cpp',
    'gles/image_cache.cpp',
    'gles/programs.cpp',
    'gles/source.cpp',
    'gles/texture_cache.cpp',
  )
  # Headers only: libEGL is opened when it is wanted, so the daemon also starts where it is not installed.
  render_needs += [
    egl.partial_dependency(compile_args: true),
    glesv2.partial_dependency(compile_args: true),
    dependency('dl'),
    drm,
    gbm,
  ]
else
  render_sources += files('gles/absent.cpp')
endif

render_lib = static_library('render', render_sources, dependencies: render_needs)

render_dep = declare_dependency(link_with: render_lib, dependencies: scene_dep)
