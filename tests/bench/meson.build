usage_lib = static_library('usage', 'usage.cpp', dependencies: shared_dep)
noise_lib = static_library('noise', 'noise.cpp', dependencies: shared_dep)

executable(
  'render-bench',
  'baselines.cpp',
  'render_bench.cpp',
  'workloads.cpp',
  link_with: [noise_lib, usage_lib],
  dependencies: [render_dep, yuv],
)

executable('plan-bench', 'plan_bench.cpp', dependencies: plan_dep)

executable('scene-bench', 'scene_bench.cpp', dependencies: render_dep)

timed_app_dep = declare_dependency(
  link_with: static_library('timed-app', 'timed_app.cpp', link_with: process_lib, dependencies: client_internals_dep),
  dependencies: client_internals_dep,
)
executable('latency-bench', 'latency_bench.cpp', dependencies: timed_app_dep)
executable(
  'crowd-bench',
  'crowd/measured_apps.cpp',
  'crowd/trial.cpp',
  'crowd/user_process.cpp',
  'crowd/watchdog.cpp',
  'crowd_bench.cpp',
  link_with: [process_lib, usage_lib],
  dependencies: [neighbours_dep, dependency('CLI11', include_type: 'system')],
)
executable(
  'kiosk-bench',
  'kiosk/nested_kiosk.cpp',
  'kiosk/recording.cpp',
  'kiosk_bench.cpp',
  link_with: [test_support_lib, usage_lib],
  dependencies: [client_internals_dep, stock_app_dep, dependency('CLI11', include_type: 'system')],
)
executable('logbook-bench', 'logbook_bench.cpp', link_with: usage_lib, dependencies: [timed_app_dep, compositor_dep])

executable(
  'peer-bench',
  'peers/compositor_process.cpp',
  'peers/native_player.cpp',
  'peers/peer_bench.cpp',
  'peers/scenes.cpp',
  'peers/wayland_player.cpp',
  link_with: [noise_lib, usage_lib],
  dependencies: [timed_app_dep, ctl_dep] + wayland_app_deps,
)

if have_gstreamer
  screening_dep = declare_dependency(
    link_with: [static_library('video', 'video_bench.cpp', dependencies: [client_internals_dep, clip_dep]), usage_lib],
    dependencies: [client_internals_dep, clip_dep],
  )
  executable('sink-bench', 'sink_bench.cpp', dependencies: screening_dep)
endif
if have_ui
  executable('node-bench', 'node_bench.cpp', link_with: usage_lib, dependencies: client_ui_internals_dep)
endif
if have_ui and have_gstreamer
  executable('view-bench', 'view_bench.cpp', dependencies: [screening_dep, client_ui_internals_dep])
endif
