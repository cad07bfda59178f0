scene_lib = static_library(
  'scene',
  'damage.cpp',
  'describe.cpp',
  'draw_cost.cpp',
  'fit.cpp',
  'flatten.cpp',
  'hit.cpp',
  'layer_areas.cpp',
  'buffer_lock.cpp',
  'resolved_state.cpp',
  'element_builder.cpp',
  'mask.cpp',
  'run_tracker.cpp',
  'scene.cpp',
  'shape.cpp',
  'occlusion.cpp',
  dependencies: shared_dep,
)

scene_dep = declare_dependency(link_with: scene_lib, dependencies: shared_dep)
