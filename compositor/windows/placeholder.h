#pragma once

#include <memory>
#include <vector>

#include "compositor/windows/still.h"
#include "compositor/windows/supervision_context.h"

namespace surface::compositor {

/// The daemon's layers that show a Still in place of a window. While they show one, they take the input in
/// the window's area, and deliver it to nobody.
class Placeholder {
public:
    explicit Placeholder(const SupervisionContext& context);
    Placeholder(const Placeholder&) = delete;
    Placeholder& operator=(const Placeholder&) = delete;
    ~Placeholder();

    /// Takes the container's properties and parent, and lies just above the container.
    void follow(LayerId container);
    /// Applies the differences between the two places.
    void move(const Place& from, const Place& to);
    /// A null `still` shows nothing.
    void show(std::shared_ptr<const Still> still, const std::string& name);

    [[nodiscard]] LayerId layer() const { return layer_; }
    [[nodiscard]] Size size() const { return context_.scene.at(layer_).properties.size.value_or(Size{}); }
    [[nodiscard]] const std::shared_ptr<const Still>& still() const { return still_; }

private:
    void update_input_region();

    const SupervisionContext& context_;
    LayerId layer_;
    Place followed_{display_root};
    StackOrder followed_order_;
    std::shared_ptr<const Still> still_;
    std::vector<LayerId> parts_;
};

}  // namespace surface::compositor
