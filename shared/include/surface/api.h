#pragma once

/// Marks what libsurface-client exports. Everything else in it is hidden.
#define SURFACE_API __attribute__((visibility("default")))
