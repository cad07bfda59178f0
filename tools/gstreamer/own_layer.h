#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include <surface/transaction.h>

namespace surface::gst {

/// Where the sink's own layer goes.
struct Placement {
    std::string display;  ///< Default: the first display.
    /// The video is scaled to fit this box, and centred. A width or height of 0 extends to the display's
    /// edge.
    Rect box;
    std::int32_t z = 0;
};

/// The layer that the sink creates when it is given no surface. Any thread may use it.
class OwnLayer {
public:
    /// The layer becomes visible with its first frame. The session must outlive it.
    static Result<std::unique_ptr<OwnLayer>> create(Session& session, const std::string& name,
                                                    const Placement& placement);

    [[nodiscard]] Surface surface() const { return layer_.surface(); }

    Result<> place(const Placement& placement);
    /// Places the layer again. Call it when the displays have changed.
    Result<> update_display();
    /// Call it before each frame. A new aspect ratio or frame rate is applied together with that frame.
    Result<> expect_frame(double aspect, std::optional<double> frame_rate);

private:
    OwnLayer(Session& session, SurfaceControl layer) : session_(session), layer_(std::move(layer)) {}

    Result<> find_display();
    [[nodiscard]] Transaction placement_transaction() const;

    Session& session_;
    SurfaceControl layer_;

    std::mutex mutex_;
    Placement placement_;
    DisplayInfo display_;
    /// Another display lies at the same position, and is to show the layer too.
    bool shares_position_ = false;
    std::optional<double> aspect_;  ///< Unset before the first frame.
    std::optional<double> frame_rate_;
};

}  // namespace surface::gst
