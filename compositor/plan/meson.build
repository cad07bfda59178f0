plan_lib = static_library(
  'plan',
  'candidate.cpp',
  'planner.cpp',
  'stacking.cpp',
  dependencies: scene_dep,
)

plan_dep = declare_dependency(link_with: plan_lib, dependencies: scene_dep)
