wayland_sources = files('socket.cpp')
