#pragma once

// The library surface-client-ui. docs/drawing.md and docs/views.md are the guides.

#include <surface/ui/canvas.h>
#include <surface/ui/render_node.h>
#include <surface/ui/renderer.h>
#include <surface/ui/surface_view.h>
#include <surface/ui/texture_view.h>
#include <surface/ui/views.h>
#include <surface/ui/window.h>
