surfaced(1)

# NAME

surfaced - a system compositor

# SYNOPSIS

*surfaced* [_OPTION_...]

# DESCRIPTION

*surfaced* owns the layers and buffer queues of native clients and Wayland apps, and puts them on the
displays with hardware planes, GLES or the CPU.

As a service it is started by *systemctl enable --now surfaced*. The last picture then stays on the display
through a crash or a restart, and native clients go on.

# OPTIONS

*--backend* auto|kms|headless|window
	Where frames go. *auto* takes a window inside a desktop, else KMS, else headless.

*--renderer* auto|gles|cpu
	What composes. *auto* takes GLES on a GPU, else the CPU.

*--mode* _WxH_[@_HZ_]
	The mode of every display, whatever the configuration says.

*--socket* _PATH_
	Where native clients connect.

*--wayland-socket* _NAME_
	Where Wayland apps connect: a path, or a name in *$XDG_RUNTIME_DIR*.

*--config* _FILE_
	The configuration; see *surfaced.toml*(5).

*--check-config* [_FILE_]
	Check that file, or else the configuration, and exit.

*--help*, *--version*
	Print that, and exit.

# SIGNALS

*SIGHUP* applies the configuration again; if it is wrong, the old one stays. *SIGTERM* and *SIGINT* stop the
daemon in good order.

# ENVIRONMENT

*SURFACED_SOCKET*
	The default for *--socket*. Without it, that is _surfaced.sock_ in *$XDG_RUNTIME_DIR*, or else in
	_/run/surfaced_.

# FILES

_/etc/surfaced/surfaced.toml_
	The configuration. It need not exist.

_/var/lib/surfaced/last-good.toml_
	The service's copy of the last configuration without a mistake.

_/run/surfaced/surfaced.sock_, _/run/surfaced/wayland-1_
	The service's sockets.

_/etc/surfaced/apps/NAME_
	The program that *surfaced-app@*_NAME_*.service* keeps running.

# EXIT STATUS

0 after an orderly stop, 1 for a failure, 2 for a wrong call.

# SEE ALSO

*surfacectl*(1), *surfaced.toml*(5), *surface-client*(3)

The manual is in _share/doc/surfaced_; start at _service.md_.
