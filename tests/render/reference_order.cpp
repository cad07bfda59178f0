#include "tests/render/reference_order.h"

#include <algorithm>

namespace surface::test {
namespace {

using compositor::Layer;
using compositor::Scene;
using Chain = std::vector<const Layer*>;

/// The whole scene, or a mirror's copy of a subtree.
class Tree {
public:
    Tree(const Scene& scene, const Layer& root, Chain above)
        : scene_(scene), root_(root), above_(std::move(above)) {
        gather(root);
    }

    void add_to(std::vector<Appearance>& order, const Layer& layer, bool is_mirror_black) const {
        if (is_hidden(layer)) {
            return;
        }
        Chain group;
        std::ranges::copy_if(members_, std::back_inserter(group), [&](const Layer* other) {
            return other != &root_ && stacked_with(*other) == layer.id;
        });
        std::ranges::sort(group, {},
                          [](const Layer* other) { return std::pair{other->properties.z, other->id}; });
        for (const bool behind : {true, false}) {
            if (!behind) {
                const bool is_black = is_mirror_black || (has_secure_ancestor(layer) && !above_.empty());
                order.push_back({chain_to(layer), is_black});
                if (layer.source) {
                    const Layer& source = scene_.at(*layer.source);
                    Tree(scene_, source, chain_to(layer)).add_to(order, source, is_black);
                }
            }
            for (const Layer* member : group) {
                if ((member->properties.z < 0) == behind) {
                    add_to(order, *member, is_mirror_black);
                }
            }
        }
    }

private:
    void gather(const Layer& layer) {
        members_.push_back(&layer);
        for (const LayerId child : layer.children) {
            gather(scene_.at(child));
        }
    }

    /// In a mirror's copy, an anchor counts only if it is copied too.
    [[nodiscard]] LayerId stacked_with(const Layer& layer) const {
        const bool counts =
            layer.anchor && (above_.empty() || std::ranges::count(members_, *layer.anchor, &Layer::id) > 0);
        return counts ? *layer.anchor : *layer.parent;
    }

    [[nodiscard]] bool is_hidden(const Layer& layer) const {
        if (layer.properties.hidden || &layer == &root_) {
            return layer.properties.hidden;
        }
        return !layer.parent || is_hidden(scene_.at(*layer.parent)) ||
               (layer.anchor && is_hidden(scene_.at(stacked_with(layer))));
    }

    [[nodiscard]] bool has_secure_ancestor(const Layer& layer) const {
        return layer.properties.secure || (layer.parent && has_secure_ancestor(scene_.at(*layer.parent)));
    }

    [[nodiscard]] Chain chain_to(const Layer& layer) const {
        Chain chain = &layer == &root_ ? above_ : chain_to(scene_.at(*layer.parent));
        chain.push_back(&layer);
        return chain;
    }

    const Scene& scene_;
    const Layer& root_;
    Chain above_;
    Chain members_;
};

}  // namespace

std::vector<Appearance> reference_order(const Scene& scene) {
    std::vector<Appearance> order;
    const Layer& root = scene.at(compositor::display_root);
    Tree(scene, root, {}).add_to(order, root, false);
    return order;
}

}  // namespace surface::test
