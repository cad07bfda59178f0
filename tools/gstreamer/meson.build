gst_libs = []
have_gstreamer = true
foreach name : ['gstreamer', 'gstreamer-base', 'gstreamer-video', 'gstreamer-allocators']
  library = dependency(name + '-1.0', version: '>= 1.20', include_type: 'system', required: get_option('gstreamer'))
  have_gstreamer = have_gstreamer and library.found()
  gst_libs += library
endforeach
if not have_gstreamer
  subdir_done()
endif

# For targets that use GStreamer. They can use only the header-only parts of shared/.
gst_dep = declare_dependency(include_directories: root_include, dependencies: [gst_libs, fmt, threads])

sink_plugin = shared_library(
  'gstsurfaced',
  'allocation_query.cpp',
  'buffer_tracker.cpp',
  'copier.cpp',
  'layout.cpp',
  'own_layer.cpp',
  'playback.cpp',
  'pool.cpp',
  'qos.cpp',
  'sink.cpp',
  'stream.cpp',
  'timing.cpp',
  implicit_include_directories: false,
  dependencies: [client_dep, gst_dep],
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0',
)
