surface-client(3)

# NAME

surface-client - the client libraries of surfaced

# SYNOPSIS

```
#include <surface/client.h>    /* C++20 */
#include <surface/c.h>         /* C99 */

c++ -std=c++20 app.cpp $(pkg-config --cflags --libs surface-client)
cc app.c $(pkg-config --cflags --libs surface-client)
```

# DESCRIPTION

An app connects a _session_, and makes _layers_ in it. _Transactions_ place and show them, each whole within
one frame. A buffer layer has a _queue_, from which the app takes a frame, draws it and posts it.

Callbacks run only where the app dispatches the session, whose file descriptor fits any event loop. If the
daemon crashes, the library connects again and restores the session by itself.

In C++ a call that can fail returns a *Result*. In C it returns a *surface_status*, and
*surface_last_error*() has the message. The headers are the reference.

The pkg-config modules are:

*surface-client*
	The core, for C++ and C.

*surface-client-gl*
	GL surfaces and SurfaceTexture, for C++.

*surface-client-ui*
	Canvas, render nodes and views, for C++.

# ENVIRONMENT

*SURFACED_SOCKET*
	Where the daemon is. Without it, _$XDG_RUNTIME_DIR/surfaced.sock_ is tried, and then
	_/run/surfaced/surfaced.sock_.

*SURFACED_RECONNECT_TIMEOUT*
	For how many seconds a session waits for a daemon that has crashed. The default is 30; at 0 it ends
	with its daemon.

# SEE ALSO

*surfaced*(1), *surfacectl*(1)

The guides are _clients.md_ and _c.md_ in _share/doc/surfaced_.
