surfaced(1)

# NAME

surfaced - a system compositor

# SYNOPSIS

*surfaced* [_OPTION_...] [*--* _COMMAND_...]

# DESCRIPTION

*surfaced* owns the layers and buffer queues of native clients and Wayland apps, and puts them on the
displays with hardware planes, GLES or the CPU.

With a _COMMAND_, the daemon runs that app, and ends when the app does.

To run it as a service, use *systemctl enable --now surfaced*. Native clients then keep running through a crash
or a restart. By default, the last picture stays on the display, unless the daemon uses libseat.

# OPTIONS

*--backend* auto|kms|headless|window
	The display backend. *auto* opens a window if the daemon runs inside a desktop. Otherwise it uses KMS,
	and if KMS is not available, it runs headless.

*--renderer* auto|gles|cpu
	The renderer that composes the layers. *auto* uses GLES if there is a GPU, and otherwise the CPU.

*--mode* _WxH_[@_HZ_]
	The mode of every display. This option overrides the configuration.

*--socket* _PATH_
	The socket for native clients.

*--wayland-socket* _NAME_
	The socket for Wayland apps: a path, or a name in *$XDG_RUNTIME_DIR*.

*--config* _FILE_
	The configuration file. See *surfaced.toml*(5).

*--keep-priority*
	Do not raise the priority of the threads that make frames. By default, they get real-time scheduling or a
	negative nice value if the daemon is allowed that.

*--restart*
	Start the _COMMAND_ again whenever it ends, or its window's rule finds a fault.

*--check-config* [_FILE_]
	Check _FILE_ for errors, and exit. Without _FILE_, check the daemon's configuration file.

*--help*, *--version*
	Print the usage or the version, and exit.

# SIGNALS

*SIGHUP* reloads the configuration. If the file has an error, the old configuration stays in effect.
*SIGTERM*, *SIGINT* and the closing of its terminal stop the daemon cleanly.

# ENVIRONMENT

*SURFACED_SOCKET*
	The default for *--socket*. If this variable is not set, the default is _surfaced.sock_ in
	*$XDG_RUNTIME_DIR*, or else in _/run/surfaced_.

# FILES

_/etc/surfaced/surfaced.toml_
	The configuration file. It is optional.

_/var/lib/surfaced/last-good.toml_
	The service's copy of the last valid configuration.

_/run/surfaced/surfaced.sock_, _/run/surfaced/wayland-1_
	The service's sockets.

_/etc/surfaced/apps/NAME_
	The program that *surfaced-app@*_NAME_*.service* keeps running.

_share/doc/surfaced/examples/short-watchdog.conf_
	A drop-in file for the service, which ends a daemon that hangs for 200 ms.

# EXIT STATUS

0 after a clean stop, 1 for a failure, 2 for a usage error. If the _COMMAND_ ends, the status is the command's.

# SEE ALSO

*surfacectl*(1), *surfaced.toml*(5), *surface-client*(3)

The manual is in _share/doc/surfaced_. Start with _kiosk.md_ or _service.md_.
