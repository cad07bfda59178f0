highway = dependency('libhwy', include_type: 'system')

render_lib = static_library(
  'render',
  'cpu/cpu_renderer.cpp',
  'cpu/kernels.cpp',
  'cpu/paint.cpp',
  'cpu/sweep.cpp',
  'renderer.cpp',
  dependencies: [scene_dep, highway],
)

render_dep = declare_dependency(link_with: render_lib, dependencies: scene_dep)
