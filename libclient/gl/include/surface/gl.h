#pragma once

// The library surface-client-gl. docs/gl.md is the guide. These headers include no GL header, so GL object
// names and enums are plain integers.

#include <surface/gl/context.h>
#include <surface/gl/gl_surface.h>
#include <surface/gl/surface_texture.h>
