executable(
  'render-bench',
  'contenders.cpp',
  'render_bench.cpp',
  'workloads.cpp',
  dependencies: [render_dep, yuv],
)

executable('plan-bench', 'plan_bench.cpp', dependencies: plan_dep)

executable('scene-bench', 'scene_bench.cpp', dependencies: render_dep)

executable('latency-bench', 'latency_bench.cpp', '../support/process.cpp', dependencies: client_internals_dep)

usage_lib = static_library('usage', 'usage.cpp', dependencies: shared_dep)

if have_gstreamer
  executable('sink-bench', 'sink_bench.cpp', link_with: usage_lib, dependencies: [client_internals_dep, clip_dep])
endif
