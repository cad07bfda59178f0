pangocairo = dependency('pangocairo', include_type: 'system', required: get_option('ui'))
have_ui = get_option('ui').require(have_gles, error_message: 'the views need the gles feature').allowed() and pangocairo.found()
if not have_ui
  subdir_done()
endif

client_ui_include = include_directories('include')
client_ui_needs = [client_gl_dep, client_gl_parts_dep, pangocairo]

# Only at this level does GCC turn their loops into vector code.
client_ui_pixels = static_library(
  'client-ui-pixels',
  'draw/pixels.cpp',
  cpp_args: get_option('optimization') == '2' ? '-O3' : [],
  dependencies: client_ui_needs,
)

client_ui_lib = shared_library(
  'surface-client-ui',
  'draw/box.cpp',
  'draw/cairo.cpp',
  'draw/cairo_painter.cpp',
  'draw/canvas.cpp',
  'draw/checks.cpp',
  'draw/image.cpp',
  'draw/recorder.cpp',
  'draw/shape.cpp',
  'draw/software_canvas.cpp',
  'draw/text.cpp',
  'gles/batches.cpp',
  'gles/gles_painter.cpp',
  'gles/textures.cpp',
  'present/pipeline.cpp',
  'present/surface_view_layers.cpp',
  'present/presenter.cpp',
  'present/render_thread.cpp',
  'present/renderer.cpp',
  'present/target.cpp',
  'tree/node.cpp',
  'tree/player.cpp',
  'tree/render_node_state.cpp',
  'views/container.cpp',
  'views/content_views.cpp',
  'views/input_router.cpp',
  'views/surface_view.cpp',
  'views/texture_view.cpp',
  'views/view.cpp',
  'views/view_state.cpp',
  'views/window.cpp',
  include_directories: client_ui_include,
  link_with: client_ui_pixels,
  dependencies: client_ui_needs,
  kwargs: public_library,
)
client_ui_dep = declare_dependency(
  link_with: client_ui_lib,
  include_directories: client_ui_include,
  dependencies: client_gl_dep,
)
# With its internals, for tests.
client_ui_internals_dep = declare_dependency(
  link_with: [
    static_library('client-ui-objects', objects: client_ui_lib.extract_all_objects(recursive: false)),
    client_ui_pixels,
  ],
  include_directories: client_ui_include,
  dependencies: [client_gl_internals_dep, pangocairo],
)

install_subdir('include/surface', install_dir: get_option('includedir'))
import('pkgconfig').generate(
  name: 'surface-client-ui',
  description: 'Canvas, render nodes and views for clients of the surfaced compositor',
  libraries: ['-L${libdir}', '-lsurface-client-ui'],
  requires: 'surface-client-gl = ' + meson.project_version(),
)
