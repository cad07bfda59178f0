zstd = dependency('libzstd', include_type: 'system')

# The encoder is a module that only `surfacectl record` loads.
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

# Everything except the command line. The root meson.build links the program, so that it is built next to the
# daemon.
ctl_dep = declare_dependency(
  link_with: static_library(
    'ctl',
    'capture.cpp',
    'connection.cpp',
    'dump.cpp',
    'find_layer.cpp',
    'listing_json.cpp',
    'listing_text.cpp',
    'output.cpp',
    'properties.cpp',
    'queries.cpp',
    'record.cpp',
    'recording_file.cpp',
    'replay.cpp',
    'run.cpp',
    'scene_file.cpp',
    'signals.cpp',
    'statistics.cpp',
    'trace.cpp',
    cpp_args: '-DSURFACECTL_ENCODER="@0@"'.format(encoder_path),
    dependencies: [client_dep, toml_dep, player_dep, png_dep, process_dep, json, zstd, dependency('dl')],
  ),
  dependencies: [client_dep, toml_dep, player_dep, png_dep, process_dep],
)

surfacectl_main_dep = declare_dependency(
  sources: files('cli_control.cpp', 'cli_inspect.cpp', 'cli_scene.cpp', 'completion.cpp', 'main.cpp'),
  dependencies: [ctl_dep, dependency('CLI11', include_type: 'system')],
)

foreach shell, place : {
  'bash.sh': 'bash-completion/completions/surfacectl',
  'fish': 'fish/vendor_completions.d/surfacectl.fish',
  'zsh': 'zsh/vendor-completions/_surfacectl',
}
  install_data('completions' / shell, rename: place, install_dir: get_option('datadir'))
endforeach
