#pragma once

#include <surface/ui/view.h>

namespace surface::ui::inner {

/// Gives the library's implementation access to the private members of its public classes.
struct PrivateAccess {
    static const auto& bitmap_of(const Image& image) { return image.bitmap_; }
    static Image image_of(std::shared_ptr<const Bitmap> bitmap) { return Image(std::move(bitmap)); }
    static const auto& glyphs_of(const Text& text) { return text.glyphs_; }
    static const auto& list_of(const DisplayList& list) { return list.list_; }
    static DisplayList display_list_of(std::shared_ptr<const List> list) {
        return DisplayList(std::move(list));
    }
    static const auto& node_of(const RenderNode& node) { return node.node_; }
    static DisplayListRecorder& recorder_of(Canvas& canvas) { return *canvas.recorder_; }

    static ViewState& state_of(const View& view) { return *view.state_; }
    static Size measure(View& view, Size available) { return view.measure(available); }
    static void layout(View& view, Size size) { view.layout(size); }
    static void draw(View& view, Canvas& canvas) { view.draw(canvas); }
};

}  // namespace surface::ui::inner
