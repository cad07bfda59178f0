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

An app opens a _session_ with the daemon, and creates _layers_ in that session. _Transactions_ place and show
the layers. Each transaction takes effect atomically, in one frame. A buffer layer has a _queue_. The app takes
a frame from the queue, draws into the frame and posts it.

Callbacks run only when the app dispatches the session. The session has a file descriptor that any event loop
can poll. If the daemon crashes, the library reconnects and restores the session automatically.

In C++, a call that can fail returns a *Result*. In C, such a call returns a *surface_status*, and
*surface_last_error*() returns the error message. The header files are the API reference.

The pkg-config modules are:

*surface-client*
	The core library, for C++ and C.

*surface-client-gl*
	GL surfaces and SurfaceTexture, for C++.

*surface-client-ui*
	Canvas, render nodes and views, for C++.

# ENVIRONMENT

*SURFACED_SOCKET*
	The path of the daemon's socket. If this variable is not set, the library tries
	_$XDG_RUNTIME_DIR/surfaced.sock_ and then _/run/surfaced/surfaced.sock_.

*SURFACED_RECONNECT_TIMEOUT*
	The number of seconds for which a session waits for a new daemon after a crash or a restart. The default is 30.
	With 0, the session ends when its daemon exits.

# SEE ALSO

*surfaced*(1), *surfacectl*(1)

The guides are _clients.md_ and _c.md_ in _share/doc/surfaced_.
