client_include = include_directories('include')
exports_map = meson.current_source_dir() / 'exports.map'
# What the three libraries have in common.
public_library = {
  # Raise the first number, once per release, if a struct of the public C++ headers has changed its layout.
  'version': '1.0.0',
  'link_args': '-Wl,--version-script=' + exports_map,
  'link_depends': exports_map,
  'install': true,
}

client_objects = static_library(
  'client-objects',
  'api/acquired_frame.cpp',
  'api/capture.cpp',
  'api/choreographer.cpp',
  'api/consumer.cpp',
  'api/injector.cpp',
  'api/locked_frame.cpp',
  'api/session.cpp',
  'api/surface.cpp',
  'api/surface_control.cpp',
  'api/transaction.cpp',
  'c/boundary.cpp',
  'c/layer.cpp',
  'c/queue.cpp',
  'c/session.cpp',
  'c/text_input.cpp',
  'c/transaction.cpp',
  'connection/callbacks.cpp',
  'connection/connection.cpp',
  'connection/inbox.cpp',
  'connection/resource_table.cpp',
  'connection/session_restorer.cpp',
  'connection/session_state.cpp',
  'queue/display_link.cpp',
  'queue/post_history.cpp',
  'queue/queue_link.cpp',
  'queue/queue_server.cpp',
  include_directories: client_include,
  dependencies: protocol_dep,
)

client_lib = shared_library(
  'surface-client',
  link_whole: [client_objects, shared_lib],
  link_with: protocol_lib,
  kwargs: public_library,
)

# As an app sees it.
client_dep = declare_dependency(link_with: client_lib, include_directories: [client_include, shared_include])
# With its internals, for tests.
client_internals_dep = declare_dependency(
  link_with: client_objects,
  include_directories: client_include,
  dependencies: protocol_dep,
)

install_subdir('include/surface', install_dir: get_option('includedir'))
install_subdir('../shared/include/surface', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  name: 'surface-client',
  description: 'The client library of the surfaced compositor',
  libraries: ['-L${libdir}', '-lsurface-client'],
)
