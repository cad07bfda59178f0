surfaced.toml(5)

# NAME

surfaced.toml - the configuration of surfaced

# DESCRIPTION

_/etc/surfaced/surfaced.toml_ is TOML, and every key is optional except the *name* of a user or a layer.
*surfaced --check-config* checks the file, and *systemctl reload surfaced* applies it. If several rules match,
the daemon uses the first. Patterns are shell patterns.

Each heading names the page in _share/doc/surfaced_ that lists the allowed values and the defaults.

# [[display]] (displays.md)

*match*
	A pattern for the connector's name or the monitor's model.

*mode*, *rotation*, *position*
	The display's mode, rotation and position, for example "1920x1080@60", 90 and [1920, 0].

*scale*
	The number of pixels for each unit of the layers' coordinates, from 0.25 to 8.

*mirror*
	The name of the connector whose picture the display repeats.

*on_unplug*
	With "keep", an unplugged display keeps its windows. With "remove", they move to another display.

*match_frame_rate*
	Whether the frame-rate votes of layers choose the refresh rate.

# [kms] (displays.md)

*device*
	The DRM device node.

*seat*
	How the daemon opens devices: "auto", "libseat" or "direct".

*planes*
	With false, the daemon composes every layer instead of putting layers on planes.

*on_exit*
	"keep" leaves the last picture on the display when the daemon exits. "blank" blanks the display.

# [input] (input.md)

*layout*, *variant*, *options*
	The XKB names that select the keymap.

*repeat_delay*, *repeat_rate*
	The number of seconds until a held key repeats, and the number of repeats per second.

*cursor*
	false always hides the cursor.

*cursor_theme*
	The Xcursor theme for Wayland apps that name a cursor's shape.

*idle_after*, *idle_timeout*
	The number of seconds without input after which the kiosk is idle, and after which the displays turn off.

# [[device]] (devices.md)

*match*
	A pattern for an input device's name.

*display*
	The connector name of the display that the device belongs to.

*enabled*
	With false, the daemon does not open the device.

# [[window]] (windows.md)

*app_id*, *title*, *user*
	These keys select the Wayland windows to which the rule applies.

*display*, *parent*, *rect*, *z*, *scale*, *floating*
	These keys set the position, size and z order of those windows.

*focus*
	When those windows get the keyboard focus: "auto", "never" or "always".

*backdrop*
	With false, a fullscreen window does not hide the layers beneath it.

*critical*
	With true, those windows are above all ordinary layers, if their user has the "critical" permission.

*block_keys*
	The chords that those windows do not get, such as ["ctrl+n", "F11"].

*idle_only*, *inhibit_idle*
	As in [[layer]].

# [[window]] (supervision.md)

*ping_timeout*, *max_age*, *blank_timeout*
	The seconds after which it is a fault that the app does not answer, draws no frame, or shows only one colour.

*error_pictures*, *error_timeout*
	PNG files, and the seconds after which it is a fault that the window looks like one of them.

*hold*, *fallback_color*, *fallback_image*
	For how many seconds the last good picture stays after a fault, and what is shown after that.

*start_timeout*
	For how many seconds a new window may show only a start-up page.

*restart_after*
	The seconds after which a fault leads to a restart of the app, or false.

# [[layer]] (idle.md)

*name*, *user*
	These keys select the layers to which the rule applies.

*idle_only*
	With true, those layers are shown only while the kiosk is idle.

*inhibit_idle*
	With false, a video in those layers does not keep the kiosk awake.

# [[user]] (security.md)

The daemon admits root, its own user, the members of the group _surfaced-clients_, and each user that has an entry.

*name*
	A user's name or uid. "\*" stands for all users without an entry, except root and the daemon's own user.

*permissions*
	Any of "list", "capture", "control", "input", "input_method", "shell", "clipboard" and "critical".

*displays*, *z*
	The connectors and the range of z values to which the user's layers are confined.

An entry can also have any key of [limits]. Its value then replaces that of [limits] for the user.

# [limits] (limits.md)

*layers*, *buffer_mib*, *buffers*, *fds*, *transactions*, *requests_per_second*
	The limits for one session.

*user_layers*, *user_buffer_mib*, *user_fds*, *user_transactions*, *user_requests_per_second*,
*user_sessions*, *user_state_mib*
	The limits for all sessions of one user together.

*hold_seconds*
	The maximum hold, in seconds, for a user without the "control" permission.

# EXAMPLE

```
[[display]]
match = "DSI-*"
rotation = 90

[[user]]
name = "player"
z = [0, 99]
```

# SEE ALSO

*surfaced*(1)
