#pragma once

#include <optional>

#include "compositor/core/compositor.h"
#include "compositor/input/output_layout.h"

namespace surface::compositor {

/// The pointer's picture: a layer above all others, in a buffer that a cursor plane can show. There is no
/// such layer until it is first seen.
class Cursor {
public:
    /// What a client would have instead of the arrow.
    struct Image {
        std::optional<Content> content;  ///< None hides the cursor.
        Size size{};
        Point hotspot{};
    };

    Cursor(Compositor& compositor, Allocator& allocator) : compositor_(compositor), allocator_(allocator) {}
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;
    ~Cursor();

    /// None hides it.
    void place(const std::optional<OutputPoint>& location);
    /// None is the arrow. It is seen from the next place() on.
    void set_image(std::optional<Image> image);

    [[nodiscard]] std::optional<LayerId> layer() const { return layer_; }

private:
    void update();
    [[nodiscard]] Image arrow();
    [[nodiscard]] Image fit_for_plane(Image image) const;

    Compositor& compositor_;
    Allocator& allocator_;
    std::optional<LayerId> layer_;
    std::optional<OutputPoint> location_;
    std::optional<Image> image_;
    std::optional<Image> arrow_;
    bool image_is_new_ = true;
    Point hotspot_;
};

}  // namespace surface::compositor
