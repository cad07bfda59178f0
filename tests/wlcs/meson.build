wlcs = dependency('wlcs')
wlcs_version = wlcs.version().split('.')

wlcs_module = shared_module(
  'wlcs-surfaced',
  'integration.cpp',
  name_prefix: '',
  dependencies: [compositor_dep, wlcs, dependency('wayland-client', include_type: 'system')],
  override_options: quick_to_compile,
)

# A sanitizer's runtime must be in the program that loads the module.
wlcs_suffix = {'address,undefined': '.asan', 'thread': '.tsan'}.get(get_option('b_sanitize'), '')

test(
  'wlcs',
  executable(
    'wlcs-tests',
    'wlcs_test.cpp',
    dependencies: [test_support_dep, toml_dep],
    override_options: quick_to_compile,
  ),
  env: {
    'SURFACED_WLCS': wlcs.get_variable('test_runner') + wlcs_suffix,
    'SURFACED_WLCS_VERSION': '@0@.@1@'.format(wlcs_version[0], wlcs_version[1]),
    'SURFACED_WLCS_MODULE': wlcs_module.full_path(),
    'SURFACED_WLCS_EXCEPTIONS': meson.current_source_dir() / 'exceptions.toml',
    'SURFACED_WAYLAND_PAGE': meson.project_source_root() / 'docs' / 'wayland.md',
  },
  depends: wlcs_module,
  timeout: 900,
)
