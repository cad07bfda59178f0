client_include = include_directories('include')
exports_map = meson.current_source_dir() / 'exports.map'
# What the three libraries have in common.
public_library = {
  'version': meson.project_version(),
  'link_args': '-Wl,--version-script=' + exports_map,
  'link_depends': exports_map,
  'install': true,
}

client_objects = static_library(
  'client-objects',
  'acquired_frame.cpp',
  'c/boundary.cpp',
  'c/layer.cpp',
  'c/queue.cpp',
  'c/session.cpp',
  'c/transaction.cpp',
  'callbacks.cpp',
  'capture.cpp',
  'choreographer.cpp',
  'connection.cpp',
  'connection_holdings.cpp',
  'connection_restore.cpp',
  'consumer.cpp',
  'direct_link.cpp',
  'display_link.cpp',
  'draft.cpp',
  'image_reader.cpp',
  'inbox.cpp',
  'injector.cpp',
  'ledger.cpp',
  'ledger_replay.cpp',
  'locked_frame.cpp',
  'port.cpp',
  'post_history.cpp',
  'queue_link.cpp',
  'session.cpp',
  'surface.cpp',
  'surface_control.cpp',
  'transaction.cpp',
  'windows.cpp',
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
