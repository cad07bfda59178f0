# Those that need nothing but the library.
plain_example_exes = []
foreach name : ['button', 'embed', 'grow', 'hello', 'paced', 'record', 'tiler']
  plain_example_exes += executable(name, name + '.cpp', dependencies: [client_dep, dependency('threads')])
endforeach
camera_exe = executable(
  'camera',
  'camera.cpp',
  'v4l2_camera.cpp',
  include_directories: root_include,
  dependencies: client_dep,
)

pangocairo = dependency('pangocairo', include_type: 'system', required: get_option('examples'))

# The three programs of `tools/dev demo`.
demo_exes = []
if pangocairo.found()
  stage_dep = declare_dependency(
    link_with: static_library(
      'stage',
      'canvas.cpp',
      'stage.cpp',
      include_directories: root_include,
      dependencies: [client_dep, pangocairo],
    ),
    include_directories: root_include,
    dependencies: [client_dep, pangocairo],
  )
  demo_exes = [
    executable('navigation', 'navigation.cpp', 'city.cpp', dependencies: stage_dep),
    executable('cluster', 'cluster.cpp', dependencies: stage_dep),
    executable('media', 'media.cpp', dependencies: stage_dep),
  ]
endif
