surfacectl(1)

# NAME

surfacectl - inspect, capture and control surfaced

# SYNOPSIS

*surfacectl* [*--socket* _PATH_] _COMMAND_ [_ARGUMENT_...]

# DESCRIPTION

By default, root and the daemon's own user can use every command. Other users need permissions from
*surfaced.toml*(5), except for *show*, *displays*, *run* and *replay*. Without the "list" permission, *layers* lists no
layers of other sessions.

_LAYER_ is the name or the id of a layer. *--help* after a command lists the options of that command, and
*--version* prints the version.

# COMMANDS

*layers* [*--json*]
	List the layers as a tree, and show whether each layer is on a plane or is composed.

*displays* [*--json*]
	List the connectors, with their modes and planes.

*windows* [*--json*]
	List the windows of Wayland apps.

*screenshot* [_PICTURE OPTION_...] _FILE.png_
	Save what a display shows. The file name _-_ means standard output.

*record* [_PICTURE OPTION_...] [*--size* _WxH_] [*--rate* _FPS_] [*--duration* _SECONDS_] _FILE_
	Record what a display shows as a _.webm_, _.mkv_ or _.mp4_ video, until SIGINT or SIGTERM.

*show* _SCENE.toml_
	Show the layers of a *surfaced-scene*(5) file and print *shown*. The layers stay on the screen until
	SIGINT or SIGTERM.

*set* _LAYER_ _KEY_=_VALUE_...
	Change a layer of any client, in one transaction. The keys are those of *surfaced-scene*(5), except *name* and *image*.

*power* on|off [_DISPLAY_]
	Turn a display on or off. Without _DISPLAY_, turn all displays on or off.

*focus* _LAYER_
	Give the keyboard focus to a visible, focusable layer or window.

*remove* _LAYER_
	Remove a layer of any client, or a held layer. If the layer belongs to a Wayland app, the app is
	disconnected.

*disconnect* _PID_|*--user* _USER_
	Close the connections of a process or a user, and remove their layers, including held layers.

*reload*
	Reload the daemon's configuration, and wait until the daemon has applied it.

*run* [*--restart*] *--* _COMMAND_...
	Run an app, and end it when its window's rule finds a fault. With *--restart*, start the app again whenever
	it ends. The exit status is the app's.

*input* _GESTURE_ [*--display* _NAME_]
	Inject touch, key or pointer events.
	The gestures are *tap* _X Y_, *swipe* _X1 Y1 X2 Y2_ [*--duration* _MS_], *key* _NAME_...,
	*text* _STRING_, *move* _X Y_, *click* [_X Y_] [*--button* left|right|middle] and *scroll* _DX DY_.

*why* _LAYER_ [*--json*]
	Explain why a layer is not visible, is not on a plane, or is late.

*top* [*--interval* _SECONDS_] [*--count* _N_] [*--json*]
	Watch each layer's frame rate, dropped frames, latency and memory.

*stats* [*--json*|*--prometheus*]
	Print the counters from which *top* computes its figures.

*queue* _LAYER_ [*--json*]
	Show the slots, fences and recent frames of a layer's buffer queue.

*clients* [*--json*]
	List the clients and their users, and show how much of their limits they use.

*events* [*--json*]
	Print events about clients, layers, displays and late frames, and the daemon's log, as they happen.

*aids* [on|off [damage|bounds|tint|graph]...] [*--json*]
	Turn the on-screen debugging aids on or off, and list them.

*trace* [*--duration* _SECONDS_] _FILE_
	Save the timeline of each frame from dequeue to release, for Perfetto.

*dump* _FILE.toml_
	Save the scene as a scene file, with its images beside it.

*capture* [*--duration* _SECONDS_] [*--max-size* _MIB_] _FILE_
	Record the layers, their pixels and their timing.

*replay* _FILE_ [*--frame* _N_] [*--json*]
	Play a recording without a daemon. *--pictures* _FOLDER_ and *--trace* _FILE_ save every frame up to
	frame _N_. *--screenshot* _FILE_, *--dump* _FILE_, *--layers* and *--why* _LAYER_ apply to frame _N_ only.

# PICTURE OPTIONS

*--display* _NAME_
	Capture that display. The default is the first display.

*--layer* _LAYER_
	Capture only that layer and its children.

*--exclude* _LAYER_
	Leave out that layer and its children. This option can be repeated.

*--crop* _X,Y,W,H_
	Capture only that rectangle.

*--scale* _FACTOR_
	Scale the picture by that factor.

# ENVIRONMENT

*SURFACED_SOCKET*
	The default for *--socket*. If this variable is not set, surfacectl tries
	_$XDG_RUNTIME_DIR/surfaced.sock_ and then _/run/surfaced/surfaced.sock_.

*NO_COLOR*
	If not empty, turns off coloured output, even on a terminal.

# EXIT STATUS

0 for success, 1 for a failure, 2 for a usage error.

# SEE ALSO

*surfaced*(1), *surfaced-scene*(5)

_share/doc/surfaced/surfacectl.md_ describes the output columns and the JSON. _troubleshooting.md_ leads from a
symptom to its cause.
