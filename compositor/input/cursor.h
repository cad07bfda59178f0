#pragma once

#include <optional>

#include "compositor/core/layer_lifecycle.h"
#include "compositor/core/outputs.h"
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
        double scale = 1;  ///< The units of `size` and `hotspot` for each unit of the display.
    };

    Cursor(LayerLifecycle& lifecycle, TransactionQueue& transaction_queue, const Outputs& outputs,
           Allocator& allocator)
        : lifecycle_(lifecycle),
          transaction_queue_(transaction_queue),
          outputs_(outputs),
          allocator_(allocator) {}
    Cursor(const Cursor&) = delete;
    Cursor& operator=(const Cursor&) = delete;
    ~Cursor();

    /// Moves the cursor, or hides it if there is no location.
    void place(const std::optional<OutputPoint>& location);
    /// Without an image, the cursor is the default arrow. The change takes effect at the next place().
    void set_image(std::optional<Image> image);

    /// See Overrides::uncaptured.
    void set_uncaptured(bool is_uncaptured) {
        if (layer_) {
            lifecycle_.set_override(*layer_, &Overrides::uncaptured, is_uncaptured);
        }
    }

    [[nodiscard]] std::optional<LayerId> layer() const { return layer_; }

private:
    /// All that the layer's properties are derived from, besides the image.
    struct Place {
        std::optional<std::string> display;
        Point point;
        double scale = 1;

        bool operator==(const Place&) const = default;
    };

    [[nodiscard]] Place place_of(const OutputPoint& location) const;
    void update();
    /// Returns the current image, in the display's pixels.
    [[nodiscard]] Image image_in_pixels();
    [[nodiscard]] Image arrow();
    [[nodiscard]] Image fit_for_plane(Image image) const;

    LayerLifecycle& lifecycle_;
    TransactionQueue& transaction_queue_;
    const Outputs& outputs_;
    Allocator& allocator_;
    std::optional<LayerId> layer_;
    std::optional<Place> place_;
    double scale_ = 1;  ///< That of the last display on which the cursor was shown.
    std::optional<Image> image_;
    std::optional<Image> arrow_;
    bool image_is_new_ = true;
    Point hotspot_;  ///< In pixels.
};

}  // namespace surface::compositor
