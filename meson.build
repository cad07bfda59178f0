project(
  'surfaced',
  ['cpp', 'c'],
  version: '0.1.0',
  meson_version: '>= 1.0',
  default_options: [
    'cpp_std=c++20',
    'c_std=c99',
    'buildtype=plain',
    'optimization=2',
    'warning_level=3',
    # Most of a file's compile time goes to headers and templates that its neighbours use too.
    'unity=on',
    'unity_size=32',
  ],
)

cpp = meson.get_compiler('cpp')
add_project_arguments(
  cpp.get_supported_arguments(
    '-fvisibility=hidden',
    '-fvisibility-inlines-hidden',
    '-Wconversion',
    '-Wno-sign-conversion',
    '-Wimplicit-fallthrough',
    '-Wnon-virtual-dtor',
    '-Woverloaded-virtual',
    # Designated initialisers leave members at their defaults on purpose.
    '-Wno-missing-field-initializers',
    # GCC loses track of which member of a variant or optional is live.
    '-Wno-maybe-uninitialized',
    # GCC takes each source file of a unity build for a header.
    '-Wno-subobject-linkage',
  ),
  '-DSURFACED_VERSION="@0@"'.format(meson.project_version()),
  language: 'cpp',
)
if get_option('b_sanitize') != 'none'
  add_project_arguments('-DSURFACED_SANITIZED', language: 'cpp')
endif

root_include = include_directories('.')
doc_dir = get_option('datadir') / 'doc' / 'surfaced'

fmt = dependency('fmt', include_type: 'system')
md = dependency('libmd', include_type: 'system')
pixman = dependency('pixman-1', include_type: 'system')
threads = dependency('threads')
cpp.has_header('tl/expected.hpp', required: true)

subdir('shared')
if get_option('cpu_renderer_only')
  have_gles = false
  subdir('compositor/scene')
  subdir('compositor/render')
  subdir('tests')
  subdir_done()
endif

drm = dependency('libdrm', include_type: 'system')
json = dependency('nlohmann_json', include_type: 'system')
subdir('shared/gl')
subdir('shared/png')
subdir('shared/process')
subdir('shared/toml')
subdir('protocol')
subdir('compositor')
subdir('libclient')
subdir('libclient/gl')
subdir('libclient/ui')
subdir('tools/gstreamer')
subdir('libclient/examples')
subdir('tools/surfacectl')
subdir('systemd')
subdir('docs/man')

# Programs are declared here so that they land at the top of the build directory.
surfaced_exe = executable(
  'surfaced',
  surfaced_sources,
  dependencies: surfaced_needs,
  install: true,
)
surfacectl_exe = executable('surfacectl', dependencies: surfacectl_main_dep, install: true)

install_data('tools/surfaced-x11', install_dir: get_option('bindir'), install_mode: 'rwxr-xr-x')

if get_option('tests')
  subdir('tests')
endif
