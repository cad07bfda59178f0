#pragma once

// The library surface-client-gl. docs/gl.md is the guide. It brings no GL header: names and enums are plain
// numbers.

#include <surface/gl/context.h>
#include <surface/gl/gl_surface.h>
#include <surface/gl/surface_texture.h>
