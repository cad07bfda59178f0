catch2 = dependency('catch2', include_type: 'system')
rapidcheck = cpp.find_library('rapidcheck', has_headers: 'rapidcheck.h')
yuv = cpp.find_library('yuv', has_headers: 'libyuv.h')

# Test code spends its time in the compiler, not in running.
quick_to_compile = ['optimization=0']

# A separate library, so that the fuzzer can link it without Catch2.
process_lib = static_library('test-process', 'support/process.cpp', dependencies: shared_dep, override_options: quick_to_compile)
test_support_lib = static_library(
  'test-support',
  'support/built.cpp',
  'support/main.cpp',
  'support/programs.cpp',
  'support/test.cpp',
  link_with: process_lib,
  dependencies: [shared_dep, catch2],
  override_options: quick_to_compile + ['unity=off'],
)
test_support_dep = declare_dependency(link_with: test_support_lib, dependencies: [shared_dep, catch2, rapidcheck])

# tools/run_tests.py preloads this module in a TSan build. Other builds only compile it.
shared_module(
  'tsan-glib',
  'support/tsan_glib.c',
  c_args: '-fno-sanitize=all',
  link_args: '-fno-sanitize=all',
  gnu_symbol_visibility: 'default',
  dependencies: dependency('dl'),
)

# Each folder registers its Catch2 programs with test(); tools/run_tests.py runs their cases one by one.
subdir('render')
if get_option('cpu_renderer_only')
  subdir_done()
endif
subdir('core')
subdir('protocol')
subdir('shared')
subdir('scene')
subdir('native')
subdir('input')
subdir('apps')
subdir('wayland')
subdir('display/kms')
subdir('gstreamer')
subdir('daemon')
subdir('recovery')
subdir('libclient/gl')
subdir('libclient/ui')
subdir('display/window')
subdir('surfacectl')
subdir('inspect')
subdir('clients')
subdir('neighbours')
subdir('fuzz')
subdir('wlcs')
subdir('bench')
