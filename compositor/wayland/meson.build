subdir('protocols')
compositor_sources += files(
  'activation.cpp',
  'buffer.cpp',
  'client.cpp',
  'clipboard.cpp',
  'commit.cpp',
  'commit_queue.cpp',
  'cursor_role.cpp',
  'data_control.cpp',
  'data_device.cpp',
  'displays.cpp',
  'dmabuf.cpp',
  'drag.cpp',
  'fifo.cpp',
  'foreign_toplevel.cpp',
  'frame_reports.cpp',
  'guarded_memory.cpp',
  'layer_shell.cpp',
  'object.cpp',
  'output_head.cpp',
  'output_management.cpp',
  'output_power.cpp',
  'pointer_constraints.cpp',
  'pool_file.cpp',
  'popup.cpp',
  'positioner.cpp',
  'presence.cpp',
  'region.cpp',
  'screencopy.cpp',
  'seat.cpp',
  'seat_keyboard.cpp',
  'seat_pointer.cpp',
  'seat_tablet.cpp',
  'seat_touch.cpp',
  'server.cpp',
  'shm.cpp',
  'socket_relay.cpp',
  'subsurface.cpp',
  'surface.cpp',
  'surface_extensions.cpp',
  'suspension.cpp',
  'toplevel.cpp',
  'virtual_input.cpp',
  'xdg_surface.cpp',
)
compositor_sources += files(has_syncobj ? 'syncobj.cpp' : 'syncobj_absent.cpp')
compositor_sources += files(has_cursor_shape ? 'cursor_shape.cpp' : 'cursor_shape_absent.cpp')

xcursor_dep = declare_dependency()
if has_cursor_shape
  xcursor_dep = declare_dependency(link_with: static_library('xcursor', 'xcursor.cpp', dependencies: [scene_dep, xcursor]))
endif
