if not have_gles
  subdir_done()
endif

client_gl_include = include_directories('include')

# surface-client-gl and surface-client-ui each link a hidden copy of these files, which have no global state.
client_gl_parts_dep = declare_dependency(
  link_with: static_library(
    'client-gl-parts',
    'borrowed_state.cpp',
    'frame_texture.cpp',
    'gpu.cpp',
    'held_frame.cpp',
    include_directories: [client_gl_include, client_include],
    dependencies: gl_dep,
  ),
  include_directories: [client_gl_include, client_include],
  dependencies: gl_dep,
)

client_gl_lib = shared_library(
  'surface-client-gl',
  'context.cpp',
  'gl_surface.cpp',
  'surface_texture.cpp',
  dependencies: [client_dep, client_gl_parts_dep],
  kwargs: public_library,
)
client_gl_dep = declare_dependency(
  link_with: client_gl_lib,
  include_directories: client_gl_include,
  dependencies: client_dep,
)
# The library with its internal symbols visible, for tests.
client_gl_internals_dep = declare_dependency(
  link_with: static_library('client-gl-objects', objects: client_gl_lib.extract_all_objects(recursive: false)),
  dependencies: [client_gl_parts_dep, client_internals_dep],
)

install_subdir('include/surface', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  name: 'surface-client-gl',
  description: 'GL surfaces and SurfaceTexture for clients of the surfaced compositor',
  libraries: ['-L${libdir}', '-lsurface-client-gl'],
  requires: 'surface-client = ' + meson.project_version(),
)
