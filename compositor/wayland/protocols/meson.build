wayland_scanner = find_program('wayland-scanner', native: true)
wayland_protocols = dependency('wayland-protocols', version: '>= 1.31')
protocols_folder = wayland_protocols.get_variable('pkgdatadir')

# Debian 12 lacks these protocols, so a build there leaves them out.
xcursor = dependency('xcursor', required: false, include_type: 'system')
has_cursor_shape = wayland_protocols.version().version_compare('>= 1.32') and xcursor.found()
has_syncobj = wayland_protocols.version().version_compare('>= 1.34') and drm.version().version_compare('>= 2.4.116')
has_fifo = wayland_protocols.version().version_compare('>= 1.38')
newer_protocols = has_cursor_shape ? ['staging/cursor-shape/cursor-shape-v1'] : []
newer_protocols += has_syncobj ? ['staging/linux-drm-syncobj/linux-drm-syncobj-v1'] : []
newer_protocols += has_fifo ? ['staging/commit-timing/commit-timing-v1', 'staging/fifo/fifo-v1'] : []

wayland_xml = {}
foreach path : newer_protocols + [
  'stable/presentation-time/presentation-time',
  'stable/viewporter/viewporter',
  'stable/xdg-shell/xdg-shell',
  'staging/content-type/content-type-v1',
  'staging/ext-idle-notify/ext-idle-notify-v1',
  'staging/fractional-scale/fractional-scale-v1',
  'staging/single-pixel-buffer/single-pixel-buffer-v1',
  'staging/xdg-activation/xdg-activation-v1',
  'unstable/idle-inhibit/idle-inhibit-unstable-v1',
  'unstable/linux-dmabuf/linux-dmabuf-unstable-v1',
  'unstable/linux-explicit-synchronization/linux-explicit-synchronization-unstable-v1',
  'unstable/pointer-constraints/pointer-constraints-unstable-v1',
  'unstable/pointer-gestures/pointer-gestures-unstable-v1',
  'unstable/relative-pointer/relative-pointer-unstable-v1',
  'unstable/tablet/tablet-unstable-v2',
  'unstable/text-input/text-input-unstable-v1',
  'unstable/text-input/text-input-unstable-v3',
  'unstable/xdg-decoration/xdg-decoration-unstable-v1',
  'unstable/xdg-output/xdg-output-unstable-v1',
]
  wayland_xml += {path.split('/')[-1]: files(protocols_folder / path + '.xml')}
endforeach
# plasma-wayland-protocols has no pkg-config file.
foreach name : ['idle', 'text-input-unstable-v2']
  wayland_xml += {'plasma-' + name: files(protocols_folder / '..' / 'plasma-wayland-protocols' / name + '.xml')}
endforeach
# Debian has these only inside the source of a Rust crate, or not at all.
foreach name : [
  'input-method-unstable-v2',
  'virtual-keyboard-unstable-v1',
  'wlr-data-control-unstable-v1',
  'wlr-foreign-toplevel-management-unstable-v1',
  'wlr-layer-shell-unstable-v1',
  'wlr-output-management-unstable-v1',
  'wlr-output-power-management-unstable-v1',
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
  compile_args: [
    '-DHAVE_CURSOR_SHAPE=@0@'.format(has_cursor_shape.to_int()),
    '-DHAVE_FIFO=@0@'.format(has_fifo.to_int()),
    '-DHAVE_SYNCOBJ=@0@'.format(has_syncobj.to_int()),
  ],
  include_directories: include_directories('.', is_system: true),
)
