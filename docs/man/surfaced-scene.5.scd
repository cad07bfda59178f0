surfaced-scene(5)

# NAME

surfaced-scene - scene files for surfacectl show

# DESCRIPTION

A scene file is TOML, with a *[[layer]]* table for each layer, in any order. A layer has a colour, an image,
or neither. A layer with neither is a container. _share/doc/surfaced/surfacectl.md_ lists the allowed values
and the defaults.

# KEYS

*name*
	The layer's name. It is required, and must be unique in the file.

*color*
	"#rgb", "#rrggbb" or "#rrggbbaa".

*image*
	The path of a PNG file, relative to the scene file.

*parent*, *relative_to*, *mirror_of*
	The name of another layer: the layer's parent, the anchor for its z order, or the layer that it mirrors.

*position*, *matrix*, *size*, *crop*, *z*, *display*
	The layer's geometry, its z order and its display.

*transform*, *scaling_mode*
	How an image is rotated or flipped, and how it is scaled if its size differs from the layer's size.

*hidden*, *alpha*, *opaque*, *color_matrix*
	How the layer is blended.

*corner_radius*, *background*, *blur*, *shadow_radius*, *shadow_offset*, *shadow_color*
	Effects within or around the layer's outline.

*secure*
	true makes the layer black in captures and mirrors.

*critical*
	true puts the layer and its children above all layers that are not critical. It needs the *critical*
	permission.

*input_region*, *focusable*
	The area in which the layer receives pointer and touch events, and whether it can take the keyboard focus.

*frame_rate*
	The layer's vote for a refresh rate.

*hold*
	The number of seconds for which the layer outlives its owner.

*max_age*, *fallback_color*
	The number of seconds after which the layer's frame is stale, and the colour that the layer then shows.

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
