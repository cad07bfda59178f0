#pragma once

// Between our types and Cairo's.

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

/// To draw into. It borrows the pixels.
CairoSurface surface_of(Bitmap& bitmap);

cairo_matrix_t matrix_of(const Affine& matrix);
/// The current path.
Path path_of(cairo_t* cairo);
CairoPattern pattern_of(const Gradient& gradient, double alpha);

/// Makes the shape, which is not glyphs, the current path, and sets the fill rule and the pen.
void trace(cairo_t* cairo, const Shape& shape);
/// Covers the shape with the source. Glyphs must have a bitmap scale. It sets the matrix.
void cover(cairo_t* cairo, const Shape& shape, const Affine& matrix);

}  // namespace surface::ui::inner
