surfaced.toml(5)

# NAME

surfaced.toml - the configuration of surfaced

# DESCRIPTION

_/etc/surfaced/surfaced.toml_ is TOML, and every key is optional. *surfaced --check-config* checks it, and
*systemctl reload surfaced* applies it. Of several rules, the first that matches applies. Patterns are the
shell's.

Each heading names the page in _share/doc/surfaced_ that has the values and the defaults.

# [[display]] (displays.md)

*match*
	A pattern for the connector's name or the monitor's model.

*mode*, *rotation*, *position*
	Such as "1920x1080@60", 90 and [1920, 0].

*match_frame_rate*
	Whether layers' votes choose the refresh rate.

# [kms] (displays.md)

*device*, *seat*
	The DRM node, and "auto", "libseat" or "direct".

*planes*
	false composes every layer.

*on_exit*
	"keep" the picture, or "blank".

# [input] (input.md)

*layout*, *variant*, *options*
	XKB's names for the keymap.

*repeat_delay*, *repeat_rate*
	Seconds until a held key repeats, and repeats a second.

*cursor*
	false hides it for good.

*idle_timeout*
	Seconds without input after which the displays go off.

# [[device]] (devices.md)

*match*
	A pattern for an input device's name.

*display*, *enabled*
	The connector that it lies on; false leaves it unopened.

# [[window]] (windows.md)

*app_id*, *title*, *user*
	Which Wayland windows it matches.

*display*, *parent*, *rect*, *z*, *scale*, *floating*
	Where and how they lie.

*focus*
	"auto", "never" or "always".

# [[user]] (security.md)

The daemon admits root, its own user, the members of the group _surfaced-clients_, and each user that has an entry.

*name*
	A user's name or uid. "\*" stands for all other users.

*permissions*
	Any of "list", "capture", "control", "input", "shell" and "clipboard".

*displays*, *z*
	The connectors and the range to which its layers are confined.

# [limits] (limits.md)

*layers*, *buffer_mib*, *buffers*, *fds*, *transactions*, *requests_per_second*
	What one session may have.

*user_layers*, *user_buffer_mib*, *user_fds*, *user_transactions*, *user_requests_per_second*,
*user_sessions*, *user_state_mib*
	What all of one user's sessions may have.

*hold_seconds*
	The longest hold of a user without the "control" permission.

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
