capnp = dependency('capnp', include_type: 'system')
capnp_compiler = find_program('capnp')
# recording.cpp inlines xxHash from its header, so the library is not linked.
xxhash = dependency('libxxhash', include_type: 'system').partial_dependency(includes: true)

schema_files = files(
  'values.capnp',
  'queue.capnp',
  'transaction.capnp',
  'input.capnp',
  'session.capnp',
  'recording.capnp',
  'saved_state.capnp',
)
schemas = custom_target(
  'schemas',
  input: schema_files,
  output: [
    'values.capnp.h', 'values.capnp.c++',
    'queue.capnp.h', 'queue.capnp.c++',
    'transaction.capnp.h', 'transaction.capnp.c++',
    'input.capnp.h', 'input.capnp.c++',
    'session.capnp.h', 'session.capnp.c++',
    'recording.capnp.h', 'recording.capnp.c++',
    'saved_state.capnp.h', 'saved_state.capnp.c++',
  ],
  command: [capnp_compiler, 'compile', '-oc++:@OUTDIR@', '--src-prefix=@CURRENT_SOURCE_DIR@', '@INPUT@'],
)

protocol_lib = static_library(
  'protocol',
  'apply_codec.cpp',
  'channel.cpp',
  'event_codec.cpp',
  'input.cpp',
  'input_backlog.cpp',
  'property_codec.cpp',
  'queue_codec.cpp',
  'recording.cpp',
  'recording_codec.cpp',
  'request_codec.cpp',
  'saved_state_codec.cpp',
  'socket.cpp',
  'spill.cpp',
  'untrusted_fds.cpp',
  'value_codec.cpp',
  schemas,
  cpp_args: capnp.version().version_compare('< 0.10') ? ['-include', 'protocol/kj_comparison.h'] : [],
  dependencies: [shared_dep, capnp, xxhash],
)

protocol_dep = declare_dependency(link_with: protocol_lib, dependencies: shared_dep)
