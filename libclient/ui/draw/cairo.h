#pragma once

// Conversions between this library's types and Cairo's.

#include <cairo.h>

#include <memory>

#include "libclient/ui/draw/bitmap.h"
#include "libclient/ui/draw/shape.h"

namespace surface::ui::inner {

template <auto destroy>
struct Destroy {
    template <class T>
    void operator()(T* object) const {
        destroy(object);
    }
};
template <class T, auto destroy>
using Owned = std::unique_ptr<T, Destroy<destroy>>;

using Cairo = Owned<cairo_t, cairo_destroy>;
using CairoSurface = Owned<cairo_surface_t, cairo_surface_destroy>;
using CairoPattern = Owned<cairo_pattern_t, cairo_pattern_destroy>;

/// Returns a Cairo surface that draws into the bitmap's pixels. The bitmap must outlive it.
CairoSurface surface_of(Bitmap& bitmap);

cairo_matrix_t matrix_of(const Affine& matrix);
/// Returns a copy of Cairo's current path.
Path path_of(cairo_t* cairo);
CairoPattern pattern_of(const Gradient& gradient, double alpha);

/// Makes the shape Cairo's current path, and sets the fill rule and stroke style. The shape must not be
/// glyphs.
void trace(cairo_t* cairo, const Shape& shape);
/// Fills or strokes the shape with the current source, and changes Cairo's matrix. For glyphs,
/// bitmap_scale(matrix) must not be 0.
void cover(cairo_t* cairo, const Shape& shape, const Affine& matrix);

}  // namespace surface::ui::inner
