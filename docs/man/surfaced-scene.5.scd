surfaced-scene(5)

# NAME

surfaced-scene - scene files for surfacectl show

# DESCRIPTION

A scene file is TOML, with a *[[layer]]* table for each layer, in any order. A layer has a colour, an image,
or neither, which makes it a container. _share/doc/surfaced/surfacectl.md_ has the values and the defaults.

# KEYS

*name*
	Required, and unique in the file.

*color*, *image*
	"#rrggbb" or "#rrggbbaa"; a PNG, with its path relative to the file.

*parent*, *relative_to*, *mirror_of*
	The name of the layer that it lies in, is stacked with, or shows a copy of.

*position*, *matrix*, *size*, *crop*, *z*, *display*
	Where it lies.

*transform*, *scaling_mode*
	How an image is turned, and how it meets another size.

*hidden*, *alpha*, *opaque*, *color_matrix*
	How it is blended.

*corner_radius*, *background*, *blur*, *shadow_radius*, *shadow_offset*, *shadow_color*
	Effects along its outline.

*secure*
	true makes it black in captures and mirrors.

*input_region*, *focusable*
	Where it takes the pointer and touches, and whether it takes the keys.

*frame_rate*
	Its vote for a refresh rate.

*hold*, *max_age*, *fallback_color*
	Seconds for which it outlives its owner; seconds after which its frame is stale, and what it then shows.

# EXAMPLE

```
[[layer]]
name = "page"
color = "#204080"

[[layer]]
name = "logo"
parent = "page"
image = "logo.png"
position = [100, 80]
```

# SEE ALSO

*surfacectl*(1)
