window_sources = files('desktop.cpp', 'window_backend.cpp', 'window_display.cpp', '../../devices/window_input.cpp')

window_needs = []
have_window = true
foreach name : ['wayland-client', 'xcb', 'xcb-shm', 'xcb-xkb', 'xkbcommon-x11']
  window_needs += dependency(name, required: get_option('window'), include_type: 'system')
  have_window = have_window and window_needs[-1].found()
endforeach

if have_window
  window_sources += files(
    'wayland_desktop.cpp',
    'wayland_seat.cpp',
    'x11_desktop.cpp',
    'x11_input.cpp',
    'x11_window.cpp',
  )
  add_languages('c', native: false)
  desktop_scanner = find_program('wayland-scanner', native: true)
  desktop_protocols = dependency('wayland-protocols').get_variable('pkgdatadir')
  foreach xml : ['stable/xdg-shell/xdg-shell.xml', 'unstable/xdg-decoration/xdg-decoration-unstable-v1.xml']
    foreach kind, output : {'client-header': '@BASENAME@-client.h', 'private-code': '@BASENAME@.c'}
      window_sources += custom_target(
        input: desktop_protocols / xml,
        output: output,
        command: [desktop_scanner, kind, '@INPUT@', '@OUTPUT@'],
      )
    endforeach
  endforeach
else
  window_needs = []
  window_sources += files('absent.cpp')
endif

window_dep = declare_dependency(
  link_with: static_library(
    'window',
    window_sources,
    include_directories: include_directories('.', is_system: true),
    implicit_include_directories: false,
    dependencies: [compositor_dep, threads, window_needs],
  ),
)
