png = dependency('libpng', include_type: 'system')
json = dependency('nlohmann_json', include_type: 'system')

# Only `record` loads it.
encoder_module = []
encoder_path = ''
if have_gstreamer
  encoder_dir = get_option('prefix') / get_option('libdir') / 'surfaced'
  encoder_path = encoder_dir / 'surfacectl-encoder.so'
  encoder_module = shared_module(
    'surfacectl-encoder',
    'encoder.cpp',
    name_prefix: '',
    dependencies: [client_dep, gst_dep],
    install: true,
    install_dir: encoder_dir,
  )
endif

# All but the command line, which the root links so that the program lies beside the daemon.
ctl_dep = declare_dependency(
  link_with: static_library(
    'ctl',
    'assignments.cpp',
    'commands.cpp',
    'find_layer.cpp',
    'gestures.cpp',
    'listing_displays.cpp',
    'listing_json.cpp',
    'listing_tree.cpp',
    'listing_windows.cpp',
    'output.cpp',
    'png_file.cpp',
    'properties.cpp',
    'record.cpp',
    'scene_file.cpp',
    'shot.cpp',
    cpp_args: '-DSURFACECTL_ENCODER="@0@"'.format(encoder_path),
    dependencies: [client_dep, toml_dep, png, json, dependency('dl')],
  ),
  dependencies: [client_dep, toml_dep],
)

surfacectl_main_dep = declare_dependency(
  sources: files('main.cpp'),
  dependencies: [ctl_dep, dependency('CLI11', include_type: 'system')],
)
