wayland_scanner = find_program('wayland-scanner', native: true)
protocols_folder = dependency('wayland-protocols', version: '>= 1.31').get_variable('pkgdatadir')

wayland_xml = {}
foreach path : [
  'stable/presentation-time/presentation-time',
  'stable/viewporter/viewporter',
  'stable/xdg-shell/xdg-shell',
  'staging/fractional-scale/fractional-scale-v1',
  'staging/single-pixel-buffer/single-pixel-buffer-v1',
  'unstable/idle-inhibit/idle-inhibit-unstable-v1',
  'unstable/linux-dmabuf/linux-dmabuf-unstable-v1',
  'unstable/linux-explicit-synchronization/linux-explicit-synchronization-unstable-v1',
  'unstable/xdg-decoration/xdg-decoration-unstable-v1',
  'unstable/xdg-output/xdg-output-unstable-v1',
]
  wayland_xml += {path.split('/')[-1]: files(protocols_folder / path + '.xml')}
endforeach
# Debian has these only inside the source of a Rust crate, or not at all.
foreach name : [
  'virtual-keyboard-unstable-v1',
  'wlr-layer-shell-unstable-v1',
  'wlr-screencopy-unstable-v1',
  'wlr-virtual-pointer-unstable-v1',
]
  wayland_xml += {name: files(name + '.xml')}
endforeach

wayland_tables = []
wayland_server_headers = []
wayland_client_headers = []
foreach name, xml : wayland_xml
  made = {}
  foreach kind, suffix : {'private-code': '.c', 'server-header': '-server.h', 'client-header': '-client.h'}
    made += {
      kind: custom_target(input: xml, output: name + suffix, command: [wayland_scanner, kind, '@INPUT@', '@OUTPUT@']),
    }
  endforeach
  wayland_tables += made['private-code']
  wayland_server_headers += made['server-header']
  wayland_client_headers += made['client-header']
endforeach

add_languages('c', native: false)
wayland_protocols_dep = declare_dependency(
  link_with: static_library('wayland-protocols', wayland_tables, dependencies: dependency('wayland-server')),
  sources: wayland_server_headers + wayland_client_headers,
  include_directories: include_directories('.', is_system: true),
)
