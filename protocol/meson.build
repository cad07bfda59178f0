capnp = dependency('capnp', include_type: 'system')
capnp_compiler = find_program('capnp')
# recording.cpp inlines xxHash from its header, so the library is not linked.
xxhash = dependency('libxxhash', include_type: 'system').partial_dependency(includes: true)

schema_files = []
generated_files = []
foreach name : ['values', 'queue', 'transaction', 'input', 'session', 'recording', 'saved_state']
  schema_files += name + '.capnp'
  generated_files += [name + '.capnp.h', name + '.capnp.c++']
endforeach
schemas = custom_target(
  'schemas',
  input: schema_files,
  output: generated_files,
  command: [capnp_compiler, 'compile', '-oc++:@OUTDIR@', '--src-prefix=@CURRENT_SOURCE_DIR@', '@INPUT@'],
)

protocol_lib = static_library(
  'protocol',
  'channel.cpp',
  'event_codec.cpp',
  'input_backlog.cpp',
  'recording.cpp',
  'request_codec.cpp',
  'saved_state_codec.cpp',
  'socket.cpp',
  'untrusted_fds.cpp',
  'value_codec.cpp',
  schemas,
  cpp_args: capnp.version().version_compare('< 0.10') ? ['-include', 'protocol/kj_comparison.h'] : [],
  dependencies: [shared_dep, capnp, xxhash],
)

protocol_dep = declare_dependency(link_with: protocol_lib, dependencies: shared_dep)
