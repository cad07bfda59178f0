#pragma once

#include <map>

#include <surface/buffer.h>

#include "libclient/ui/draw/cairo.h"
#include "libclient/ui/draw/painter.h"

namespace surface::ui::inner {

/// The software back end.
class CairoPainter final : public Painter {
public:
    /// Draws into the caller's pixels until finish().
    Result<> start(std::uint8_t* pixels, std::int32_t stride, Size size, Format format);
    /// Ends the drawing, and returns the first error since the previous call.
    Result<> finish();
    [[nodiscard]] std::uint64_t cache_bytes() const;

    Result<std::unique_ptr<Layer>> create_layer(Size size) override;
    void begin(Layer& layer, Rect place) override;
    void end() override;
    void clear(Rect pixels) override;
    void fill(const Fill& fill, const Affine& matrix, Rect pixels,
              const std::shared_ptr<const Clip>& masks) override;

private:
    struct Decoded {
        std::unique_ptr<Bitmap> bitmap;
        std::uint64_t serial = 0;
    };

    void fill_with_picture(const Fill& fill, const Affine& matrix, Rect pixels);
    const Bitmap* bitmap_of(const Picture::Source& source);
    void record_error(const Result<>& outcome);

    std::vector<Cairo> targets_;
    std::map<std::weak_ptr<const client::Stream>, Decoded, std::owner_less<>> videos_;
    Result<> failure_;
};

}  // namespace surface::ui::inner
