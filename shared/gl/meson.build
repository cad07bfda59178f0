egl = dependency('egl', required: get_option('gles'))
glesv2 = dependency('glesv2', required: get_option('gles'))
gbm = dependency('gbm', required: get_option('gles'), include_type: 'system')
have_gles = egl.found() and glesv2.found() and gbm.found()
if not have_gles
  subdir_done()
endif

# Use only the headers: libEGL is loaded with dlopen(), so programs also start where it is not installed.
gl_needs = [
  shared_dep,
  egl.partial_dependency(compile_args: true),
  glesv2.partial_dependency(compile_args: true),
  dependency('dl'),
  drm,
  gbm,
]
gl_dep = declare_dependency(
  link_with: static_library(
    'gl',
    'context.cpp',
    'gbm_device.cpp',
    'image_cache.cpp',
    'program.cpp',
    'source.cpp',
    dependencies: gl_needs,
  ),
  dependencies: gl_needs,
)
