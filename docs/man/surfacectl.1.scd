surfacectl(1)

# NAME

surfacectl - inspect, capture and control surfaced

# SYNOPSIS

*surfacectl* [*--socket* _PATH_] _COMMAND_ [_ARGUMENT_...]

# DESCRIPTION

Root and the daemon's own user can use every command. Other users need permissions from *surfaced.toml*(5)
for all but *show*, *displays* and a list of their own layers.

A _LAYER_ is a name or an id. *--help* after a command lists its options, and *--version* prints the version.

# COMMANDS

*layers* [*--json*]
	List the layers as a tree, with how each reaches the display.

*displays* [*--json*]
	List the connectors, with their modes and planes.

*windows* [*--json*]
	List the windows of Wayland apps.

*screenshot* [_PICTURE OPTION_...] _FILE.png_
	Save what a display shows. _-_ is standard output.

*record* [_PICTURE OPTION_...] [*--size* _WxH_] [*--rate* _FPS_] [*--duration* _SECONDS_] _FILE_
	Record it as _.webm_, _.mkv_ or _.mp4_, until SIGINT or SIGTERM.

*show* _SCENE.toml_
	Show a *surfaced-scene*(5) file, print *shown*, and keep it there until SIGINT or SIGTERM.

*set* _LAYER_ _KEY_=_VALUE_...
	Change any client's layer in one transaction. The keys are those of *surfaced-scene*(5).

*power* on|off [_DISPLAY_]
	Turn a display on or off; without a name, all of them.

*focus* _LAYER_
	Give the keyboard's focus to a layer or a window.

*remove* _LAYER_
	Remove any client's layer, or a held one. A Wayland app is disconnected.

*disconnect* _PID_|*--user* _USER_
	End the connections of a process or a user, and remove their held layers.

*reload*
	Have the daemon read its configuration again, and wait until that applies.

*input* _GESTURE_ [*--display* _NAME_]
	Act as a device. The gestures are *tap* _X Y_, *swipe* _X1 Y1 X2 Y2_ [*--duration* _MS_], *key* _NAME_...,
	*text* _STRING_, *move* _X Y_, *click* [_X Y_] [*--button* left|right|middle] and *scroll* _DX DY_.

*why* _LAYER_ [*--json*]
	Say why it is not visible, not on a plane, or late.

*top* [*--interval* _SECONDS_] [*--count* _N_] [*--json*]
	Watch each layer's frame rate, drops, latency and memory.

*stats* [*--json*|*--prometheus*]
	Print the counters behind *top*.

*queue* _LAYER_ [*--json*]
	Show its slots, fences and recent frames.

*clients* [*--json*]
	List the clients and their users, with their use of their limits.

*events* [*--json*]
	Follow clients, layers, displays, late frames and the log.

*aids* [on|off [damage|bounds|tint|graph]...] [*--json*]
	Switch the on-screen aids, and list them.

*trace* [*--duration* _SECONDS_] _FILE_
	Save each frame's way from dequeue to release, for Perfetto.

*dump* _FILE.toml_
	Save the scene as a scene file, with its images beside it.

*capture* [*--duration* _SECONDS_] [*--max-size* _MIB_] _FILE_
	Record the layers, their pixels and their timing.

*replay* _FILE_ [*--frame* _N_] [*--json*]
	Play a recording without a daemon. *--pictures* _FOLDER_ and *--trace* _FILE_ save all until that frame;
	*--screenshot* _FILE_, *--dump* _FILE_, *--layers* and *--why* _LAYER_ are of that frame.

# PICTURE OPTIONS

*--display* _NAME_
	That display, and not the first.

*--layer* _LAYER_
	Only that layer and its children.

*--exclude* _LAYER_
	All but that layer and its children. It can be repeated.

*--crop* _X,Y,W,H_, *--scale* _FACTOR_
	Only that part, and that much larger.

# ENVIRONMENT

*SURFACED_SOCKET*
	The default for *--socket*. Without it, _$XDG_RUNTIME_DIR/surfaced.sock_ is tried, and then
	_/run/surfaced/surfaced.sock_.

*NO_COLOR*
	No colour, even on a terminal.

# EXIT STATUS

0 for success, 1 for a failure, 2 for a wrong call.

# SEE ALSO

*surfaced*(1), *surfaced-scene*(5)

_share/doc/surfaced/surfacectl.md_ has the columns and the JSON, and _troubleshooting.md_ starts from symptoms.
