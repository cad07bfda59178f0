scenery_lib = static_library(
  'scenery',
  'scenery.cpp',
  link_with: render_test_lib,
  dependencies: [client_internals_dep, render_dep],
)

# Linked whole, as nothing calls its ioctl() by name.
fake_kms_dep = declare_dependency(
  link_whole: static_library(
    'fake-kms',
    'fake/boards.cpp',
    'fake/device.cpp',
    'fake/kernel.cpp',
    'fake/model.cpp',
    'fake/queries.cpp',
    'fake/scanout.cpp',
    'fake/system_calls.cpp',
    'fake/tables.cpp',
    dependencies: [compositor_dep, drm],
    override_options: ['optimization=1'],
  ),
  link_with: render_test_lib,
  link_args: '-Wl,--wrap=fstatfs64',
  dependencies: [compositor_dep, drm],
)

kms_rig_dep = declare_dependency(
  link_with: [
    static_library('kms-rig', 'rig.cpp', dependencies: [daemon_support_dep, drm], override_options: quick_to_compile),
    scenery_lib,
  ],
  dependencies: [fake_kms_dep, daemon_support_dep],
)

test(
  'kms',
  executable(
    'kms-tests',
    'boards_test.cpp',
    'critical_test.cpp',
    'displays_test.cpp',
    'faults_test.cpp',
    'fences_test.cpp',
    'planes_test.cpp',
    'property_test.cpp',
    'stalls_test.cpp',
    'timing_test.cpp',
    'wayland_test.cpp',
    dependencies: [kms_rig_dep, wayland_app_dep],
    override_options: quick_to_compile,
  ),
  timeout: 600,
)

# For cases that run in the guest.
guest_dep = declare_dependency(
  link_with: [
    static_library('guest', 'guest/guest.cpp', dependencies: daemon_support_dep, override_options: ['optimization=1']),
    scenery_lib,
    render_test_lib,
  ],
  dependencies: [daemon_support_dep, dependency('zlib')],
)
guest_env = {
  'SURFACED': surfaced_exe.full_path(),
  'SURFACED_PYTHON': find_program('python3').full_path(),
  'SURFACED_VM': meson.project_source_root() / 'tools' / 'vm' / 'run.py',
}

test(
  'guest',
  executable(
    'guest-tests',
    'guest/input_test.cpp',
    'guest/uinput.cpp',
    'guest/virtio_test.cpp',
    'guest/vkms_test.cpp',
    'guest/wayland_test.cpp',
    have_gles ? 'guest/gles_test.cpp' : [],
    dependencies: [guest_dep, wayland_app_dep, drm, dependency('dl')],
    override_options: ['optimization=1'],
  ),
  env: guest_env,
  depends: surfaced_exe,
  timeout: 1800,
)
