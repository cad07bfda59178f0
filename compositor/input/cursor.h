#pragma once

#include <optional>

#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/transaction_queue.h"
#include "compositor/input/output_layout.h"

namespace surface::compositor {

/// The cursor image: a layer above all others, if possible in a buffer that a cursor plane can scan out. The
/// layer is created when the cursor is first shown.
class Cursor {
public:
    /// A client's replacement for the default arrow.
    struct Image {
        std::optional<Content> content;  ///< Without content, the cursor is hidden.
        Size size{};
        Point hotspot{};
    };

    Cursor(LayerLifecycle& lifecycle, TransactionQueue& transaction_queue, Allocator& allocator)
        : lifecycle_(lifecycle), transaction_queue_(transaction_queue), allocator_(allocator) {}
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;
    ~Cursor();

    /// Moves the cursor, or hides it if there is no location.
    void place(const std::optional<OutputPoint>& location);
    /// Without an image, the cursor is the default arrow. The change takes effect at the next place().
    void set_image(std::optional<Image> image);

    [[nodiscard]] std::optional<LayerId> layer() const { return layer_; }

private:
    void update();
    [[nodiscard]] Image arrow();
    [[nodiscard]] Image fit_for_plane(Image image) const;

    LayerLifecycle& lifecycle_;
    TransactionQueue& transaction_queue_;
    Allocator& allocator_;
    std::optional<LayerId> layer_;
    std::optional<OutputPoint> location_;
    std::optional<Image> image_;
    std::optional<Image> arrow_;
    bool image_is_new_ = true;
    Point hotspot_;
};

}  // namespace surface::compositor
