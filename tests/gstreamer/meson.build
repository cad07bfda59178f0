if not have_gstreamer
  subdir_done()
endif

# This library does not link GStreamer. It encodes and plays in a separate process, video-player.
clip_dep = declare_dependency(
  link_with: static_library('clip', 'clip.cpp', 'picture.cpp', dependencies: shared_dep),
  dependencies: test_support_dep,
)

pipeline_dep = declare_dependency(
  link_with: static_library(
    'pipeline',
    'pipeline.cpp',
    dependencies: [shared_dep, gst_dep],
    override_options: quick_to_compile,
  ),
  dependencies: [clip_dep, gst_dep],
)

player_exe = executable('video-player', 'player.cpp', dependencies: pipeline_dep, override_options: quick_to_compile)

# The environment and the programs for a test that uses clip_dep.
video_env = {
  'SURFACED': surfaced_exe.full_path(),
  'SURFACED_PLAYER': player_exe.full_path(),
  'SURFACED_REGISTRY': meson.current_build_dir() / 'registry',
  'SURFACED_SINK': sink_plugin.full_path(),
}
video_depends = [surfaced_exe, player_exe, sink_plugin]

test(
  'gstreamer',
  executable(
    'gstreamer-tests',
    'camera_test.cpp',
    'guest_test.cpp',
    'queue_test.cpp',
    'record_test.cpp',
    'recording.cpp',
    'rig.cpp',
    'screen_test.cpp',
    dependencies: [
      guest_dep,
      pipeline_dep,
      dependency('gstreamer-check-1.0', include_type: 'system'),
    ],
    override_options: quick_to_compile,
  ),
  env: video_env + guest_env + {
    'SURFACECTL': surfacectl_exe.full_path(),
    'SURFACED_CAMERA': camera_exe.full_path(),
  },
  depends: [video_depends, surfacectl_exe, encoder_module, camera_exe],
  timeout: 1800,
)
