#include "compositor/windows/placeholder.h"

#include <unistd.h>

#include <ranges>

namespace surface::compositor {
namespace {

Owner daemon_as_owner() {
    return {::getpid(), ::geteuid()};
}

}  // namespace

Placeholder::Placeholder(const SupervisionContext& context)
    : context_(context),
      layer_(context.lifecycle.create({.name = "placeholder", .kind = LayerKind::container},
                                      daemon_as_owner(), {})) {}

Placeholder::~Placeholder() {
    show(nullptr, "");
    context_.lifecycle.destroy(layer_);
}

void Placeholder::follow(LayerId container) {
    const Layer& window = context_.scene.at(container);
    Place place{window.parent, window.properties};
    place.properties.secure = context_.scene.is_secure(container);
    place.properties.input_region.reset();
    place.properties.focusable = false;
    if (place != followed_) {
        move(followed_, place);
        followed_ = std::move(place);
    }
    if (std::exchange(followed_order_, window.order) != window.order) {
        context_.lifecycle.raise_above(layer_, container);
    }
}

void Placeholder::move(const Place& from, const Place& to) {
    SceneTransaction transaction = move_between(layer_, from, to);
    // The new parent's tree may be too deep.
    if (!context_.transaction_queue.apply(transaction)) {
        transaction.links = {{layer_, std::nullopt}};
        INVARIANT(context_.transaction_queue.apply(transaction).has_value());
    }
    update_input_region();
}

void Placeholder::show(std::shared_ptr<const Still> still, const std::string& name) {
    if (still == still_) {
        return;
    }
    for (const LayerId part : std::exchange(parts_, {}) | std::views::reverse) {
        context_.lifecycle.destroy(part);
    }
    still_ = std::move(still);
    update_input_region();
    if (!still_) {
        return;
    }
    context_.lifecycle.rename(layer_, name);
    for (const Still::Part& part : still_->parts) {
        const LayerId parent = part.parent ? parts_[*part.parent] : layer_;
        const LayerId id = parts_.emplace_back(
            context_.lifecycle.create({.name = name + "/part", .kind = part.kind}, daemon_as_owner(), {}));
        SceneTransaction transaction{.changes = {{id, LayerChange::leading_to(part.properties)}},
                                     .links = {{id, parent}}};
        if (part.content) {
            transaction.frames.push_back({id, part.content});
        }
        // In a tree that is too deep, the part stays hidden.
        std::ignore = context_.transaction_queue.apply(transaction);
    }
}

void Placeholder::update_input_region() {
    const auto region = still_ ? std::optional(std::vector{rect_of(size())}) : std::nullopt;
    if (context_.scene.at(layer_).properties.input_region != region) {
        const LayerChange change = LayerChange().set(&LayerProperties::input_region, region);
        INVARIANT(context_.transaction_queue.apply({.changes = {{layer_, change}}}).has_value());
    }
}

}  // namespace surface::compositor
