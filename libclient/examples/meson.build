# The examples that need only the core library.
plain_example_exes = []
foreach name : ['button', 'embed', 'grow', 'hello', 'lamp', 'paced', 'record', 'tiler']
  plain_example_exes += executable(name, name + '.cpp', dependencies: [client_dep, dependency('threads')])
endforeach
plain_example_exes += executable('hello_c', 'hello_c.c', dependencies: client_dep)
camera_exe = executable(
  'camera',
  'camera.cpp',
  'v4l2_camera.cpp',
  include_directories: root_include,
  dependencies: client_dep,
)

pangocairo = dependency('pangocairo', include_type: 'system', required: get_option('examples'))

# The vehicle display of `tools/dev demo`.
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

# The examples that use render nodes and views.
if have_ui
  app_dep = declare_dependency(
    link_with: static_library('app', 'app.cpp', include_directories: root_include, dependencies: client_ui_dep),
    include_directories: root_include,
    dependencies: [client_ui_dep, threads],
  )
  foreach name : ['flip', 'list', 'spinner']
    demo_exes += executable(name, name + '.cpp', dependencies: app_dep)
  endforeach
  if have_gstreamer
    demo_exes += executable('player', 'player.cpp', dependencies: [app_dep, gst_libs])
  endif
endif
