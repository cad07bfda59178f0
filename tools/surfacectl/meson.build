png = dependency('libpng', include_type: 'system')
json = dependency('nlohmann_json', include_type: 'system')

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
    'scene_file.cpp',
    dependencies: [client_dep, toml_dep, png, json],
  ),
  dependencies: [client_dep, toml_dep],
)

surfacectl_main_dep = declare_dependency(
  sources: files('main.cpp'),
  dependencies: [ctl_dep, dependency('CLI11', include_type: 'system')],
)
