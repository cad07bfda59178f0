// Explains why a layer, or its newest frame, is not visible.

#include <algorithm>

#include "compositor/inspect/explanation.h"
#include "compositor/scene/occlusion.h"
#include "shared/fail.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

std::string to_text(Rect box) {
    return fmt::format("{}x{}{:+}{:+}", box.width, box.height, box.x, box.y);
}

std::string command(LayerId layer, std::string_view change) {
    return fmt::format("`surfacectl set id:{} {}`", static_cast<std::uint64_t>(layer), change);
}

class Explainer {
public:
    Explainer(const Scene& scene, std::span<const Screen> screens,
              const std::function<std::optional<WaitingFrame>(LayerId)>& waiting_frame)
        : scene_(scene), screens_(screens), waiting_frame_(waiting_frame) {
        for (const Screen& screen : screens) {
            occlusion_queries_.emplace_back(scene, screen.viewport);
        }
    }

    Explanation run(LayerId id) && {
        Best best = best_of(id);
        result_ = {id, scene_.at(id).name, best.is_visible(), best.screen->viewport.name,
                   target_for(id, best)};
        const Layer& target = scene_.at(result_.target);
        best = target.id == id ? best : best_of(target.id);
        // A Wayland surface or window is hidden, and has no parent, for as long as it has no buffer.
        const bool is_unmapped =
            target.owner.is_wayland &&
            (target.kind == LayerKind::container ? target.children.empty()
                                                 : target.properties.hidden && !target.content);
        if (!result_.is_visible && !is_unmapped) {
            explain_place(target, best);
        }
        explain_frames(target, target.owner.is_wayland ? is_unmapped
                                                       : target.kind == LayerKind::buffer && !target.content);
        result_.summary =
            fmt::format("{} (layer {}) is {}", named(scene_, id), static_cast<std::uint64_t>(id),
                        result_.is_visible ? "visible on " + printable(result_.display) : "not visible");
        return std::move(result_);
    }

private:
    struct Best {
        const Screen* screen = nullptr;
        OcclusionQuery::Verdict verdict;

        [[nodiscard]] bool is_in_picture() const { return verdict.visibility == Visibility::visible; }
        [[nodiscard]] bool is_visible() const { return is_in_picture() && screen->state == DisplayState::on; }
    };

    /// Finds the display on which the layer comes closest to being visible.
    [[nodiscard]] Best best_of(LayerId layer) const {
        const std::string* wanted = scene_.named_display(layer);
        const auto rank = [wanted](const Best& one) {
            return std::tuple{one.is_visible(), one.is_in_picture(),
                              wanted != nullptr && *wanted == one.screen->viewport.shown_name(),
                              one.verdict.visibility != Visibility::off_display};
        };
        Best best{screens_.data(), occlusion_queries_.front().of(layer)};
        for (std::size_t i = 1; i < screens_.size() && !best.is_visible(); ++i) {
            if (Best other{&screens_[i], occlusion_queries_[i].of(layer)}; rank(other) > rank(best)) {
                best = std::move(other);
            }
        }
        return best;
    }

    /// Picks the layer to explain, as a container has no content. For a visible container, that is the
    /// largest visible descendant with a buffer. For an empty one, it is the child that comes closest to
    /// being visible.
    [[nodiscard]] LayerId target_for(LayerId id, const Best& best) const {
        const Layer& layer = scene_.at(id);
        if (layer.kind != LayerKind::container || layer.children.empty()) {
            return id;
        }
        constexpr std::size_t max_tried = 8;
        if (!best.is_in_picture()) {
            if (best.verdict.visibility != Visibility::no_content) {
                return id;
            }
            std::vector<LayerId> newest(layer.children.rbegin(), layer.children.rend());
            newest.resize(std::min(newest.size(), max_tried));
            const LayerId child =
                std::ranges::max(newest, {}, [this](LayerId one) { return best_of(one).verdict.visibility; });
            return target_for(child, best_of(child));
        }
        std::vector<const Layer*> with_frames;
        collect_frames(layer, with_frames);
        const auto area = [](const Layer* one) {
            return std::int64_t{one->content->crop.width} * one->content->crop.height;
        };
        std::ranges::stable_sort(with_frames, std::greater(), area);
        with_frames.resize(std::min(with_frames.size(), max_tried));
        const auto seen = std::ranges::find_if(
            with_frames, [this](const Layer* one) { return best_of(one->id).is_in_picture(); });
        return seen != with_frames.end() ? (*seen)->id : id;
    }

    void collect_frames(const Layer& layer, std::vector<const Layer*>& found) const {
        if (layer.content) {
            found.push_back(&layer);
        }
        for (const LayerId child : layer.children) {
            collect_frames(scene_.at(child), found);
        }
    }

    [[nodiscard]] bool is_within(LayerId layer, LayerId ancestor) const {
        const auto& parent = scene_.at(layer).parent;
        return layer == ancestor || (parent && is_within(*parent, ancestor));
    }

    void add(std::string_view reason, std::vector<LayerId> culprits, std::string cause, std::string advice) {
        result_.findings.push_back({Finding::Topic::picture, reason, result_.target, std::move(culprits),
                                    std::move(cause), std::move(advice)});
    }

    void explain_place(const Layer& layer, const Best& best) {
        if (best.is_in_picture()) {
            explain_display(*best.screen);
            return;
        }
        const std::vector<LayerId>& culprits = best.verdict.culprits;
        const Layer& culprit = scene_.at(culprits.front());
        const std::string own = named(scene_, layer.id);
        const std::string who = culprit.id == layer.id
                                    ? own
                                    : fmt::format("{} lies in {}, which", own, named(scene_, culprit.id));
        switch (best.verdict.visibility) {
        case Visibility::no_parent:
            add("no-parent", culprits, who + " has no parent.",
                culprit.owner.is_wayland
                    ? "Its app must give the surface a role and a buffer, and then commit a subsurface's "
                      "parent. "
                      "A window also needs the display or the parent that its rule names."
                    : "Give it one. It has none once its parent is destroyed, or the token that embedded it "
                      "is revoked.");
            break;
        case Visibility::hidden:
            if (culprit.overrides.hidden_until_idle) {
                add("idle-only", culprits, who + " is shown only while the kiosk is idle.",
                    "Wait for `idle_after` without input, or remove `idle_only` from its rule.");
            } else if (culprit.overrides.hidden_by_supervision) {
                add("supervised", culprits, who + " has a fault, or has shown only a start-up page so far.",
                    "`surfacectl windows` names the fault.");
            } else if (is_within(layer.id, culprit.id)) {
                add("hidden", culprits, who + " is hidden.",
                    "Show it in a transaction, or with " + command(culprit.id, "hidden=false") + '.');
            } else {
                add("hidden", culprits,
                    fmt::format("{} is stacked relative to {}, which is hidden or has no parent.", own,
                                named(scene_, culprit.id)),
                    fmt::format("Ask `surfacectl why id:{}`.", static_cast<std::uint64_t>(culprit.id)));
            }
            break;
        case Visibility::transparent:
            if (culprit.properties.alpha < 1 &&
                (culprit.kind != LayerKind::color || culprit.properties.color.a > 0)) {
                add("transparent", culprits, fmt::format("{} has alpha {}.", who, culprit.properties.alpha),
                    "Raise it: " + command(culprit.id, "alpha=1") + '.');
            } else {
                add("transparent", culprits, who + " has a colour whose alpha is 0.",
                    "Give it an opaque colour.");
            }
            break;
        case Visibility::collapsed:
            add("collapsed", culprits, who + " has less than a pixel, or is scaled beyond all range.",
                "Correct its matrix or its size.");
            break;
        case Visibility::cropped_away: explain_crop(culprit, who); break;
        case Visibility::off_display: explain_position(layer, culprit, best, who); break;
        case Visibility::covered:
            add("covered", culprits, fmt::format("{} is covered by {}.", own, named(scene_, culprits)),
                "Raise its z or its ancestor's, or move what covers it.");
            break;
        case Visibility::stale:
            if (culprit.id != layer.id) {
                explain_staleness(culprit, who);
            }
            break;
        case Visibility::no_content:
            if (layer.kind == LayerKind::container && layer.source) {
                add("empty", {*layer.source},
                    fmt::format("{} mirrors {}, and nothing of that shows there.", own,
                                named(scene_, *layer.source)),
                    fmt::format(
                        "The copy keeps its source's position and properties: ask `surfacectl why id:{}`.",
                        static_cast<std::uint64_t>(*layer.source)));
            } else if (layer.kind == LayerKind::container) {
                add("empty", culprits, own + " is a container without children.", "Put a layer into it.");
            }
            break;
        case Visibility::visible: break;
        }
    }

    void explain_crop(const Layer& culprit, const std::string& who) {
        if (const auto& crop = culprit.properties.crop) {
            add("cropped", {culprit.id},
                fmt::format("{} has the crop [{}, {}, {}, {}]. That leaves nothing of it.", who, crop->x,
                            crop->y, crop->width, crop->height),
                "Move it into the crop, or clear that: " + command(culprit.id, "crop=none") + '.');
        } else {
            add("cropped", {culprit.id},
                who + " has rounded corners, and so clips to its outline. That leaves nothing of it.",
                "Move it inside, or set " + command(culprit.id, "corner_radius=0") + '.');
        }
    }

    void explain_position(const Layer& layer, const Layer& culprit, const Best& best,
                          const std::string& who) {
        const Viewport& viewport = best.screen->viewport;
        if (const std::string* wanted = scene_.named_display(layer.id);
            wanted != nullptr && *wanted != viewport.shown_name()) {
            if (std::ranges::any_of(
                    screens_, [wanted](const Screen& screen) { return screen.viewport.name == *wanted; })) {
                add("display-off", {culprit.id},
                    fmt::format("{} is for display {}, which only mirrors another display.", who,
                                in_quotes(*wanted)),
                    "Name the display that it mirrors.");
                return;
            }
            add("display-off", {culprit.id},
                fmt::format("{} is for display {}, and that is not connected.", who, in_quotes(*wanted)),
                "Plug it in, or name one that `surfacectl displays` lists.");
            return;
        }
        add("off-display", {layer.id},
            fmt::format("{} lies at {} from the corner of {}, which is {}x{}.", named(scene_, layer.id),
                        to_text(best.verdict.bounds), printable(viewport.name), viewport.size().width,
                        viewport.size().height),
            "Change its position, or an ancestor's.");
    }

    void explain_display(const Screen& screen) {
        const std::string name = printable(screen.viewport.name);
        switch (screen.state) {
        case DisplayState::off:
            add("display-off", {}, name + " is off.",
                fmt::format("Run `surfacectl power on {}`; after the idle timeout, any input does that.",
                            name));
            break;
        case DisplayState::away:
            add("display-off", {}, "Another session has the seat of " + name + '.',
                "Switch back to this one.");
            break;
        case DisplayState::failed:
            add("display-off", {}, "The device cannot drive " + name + '.', "The daemon's log says why.");
            break;
        case DisplayState::waiting:
            add("display-off", {}, name + " still shows what it did before the daemon started.",
                "Wait: that ends with its first frame, or when the last daemon's clients are back.");
            break;
        case DisplayState::disconnected:
            if (name.empty()) {
                add("display-off", {}, "No display is connected.", "Plug one in.");
            } else {
                add("display-off", {}, name + " is not connected.", "Plug it in.");
            }
            break;
        case DisplayState::on: break;
        }
    }

    void explain_staleness(const Layer& layer, const std::string& who) {
        const bool has_fallback = layer.fallback || layer.properties.fallback_color;
        add("stale", {layer.id},
            fmt::format("{} is stale: its frame is older than its max_age of {} s, so {}.", who,
                        layer.properties.max_age.value_or(0),
                        has_fallback ? "it shows its fallback" : "it is hidden"),
            fmt::format("Have process {} or its producer queue frames again, or raise max_age.",
                        layer.owner.pid));
    }

    void explain_frames(const Layer& layer, bool lacks_frame) {
        const std::string own = named(scene_, layer.id);
        const std::size_t before = result_.findings.size();
        if (layer.is_stale && (layer.content || layer.fallback)) {
            explain_staleness(layer, own);
        }
        const auto& size = layer.frozen_out;
        const Size wanted = layer.properties.size.value_or(size.value_or(Size{}));
        // If the size or the scaling mode has changed since, the next frame will be shown.
        if (size && *size != wanted &&
            layer.properties.scaling_mode.value_or(ScalingMode::freeze) == ScalingMode::freeze) {
            add("frozen", {layer.id},
                fmt::format(
                    "The last frame of {} was not shown: it is {}x{}, the layer is {}x{}, and the scaling "
                    "mode is freeze.",
                    own, size->width, size->height, wanted.width, wanted.height),
                "Draw at the layer's size, or set " + command(layer.id, "scaling_mode=scale-to-window") +
                    '.');
        }
        // A steady producer always has a frame that waits briefly, which is not worth reporting.
        constexpr Duration min_reported_wait = std::chrono::milliseconds(100);
        const auto waiting = waiting_frame_(layer.id);
        if (waiting && waiting->awaits_fence && (lacks_frame || waiting->age >= min_reported_wait)) {
            add("fence-pending", {layer.id},
                fmt::format("Frame {} of {} has waited {} for its fence.", waiting->number, own,
                            compositor::to_text(waiting->age)),
                fmt::format("Look at the GPU, decoder or camera of process {}: its work has not ended.",
                            waiting->pid));
        } else if (waiting && lacks_frame) {
            add("frame-waits", {layer.id},
                fmt::format("Frame {} of {} is ready, and has waited {} for its present time or its turn.",
                            waiting->number, own, compositor::to_text(waiting->age)),
                "Check its present time, and the transactions ahead of it.");
        }
        if (lacks_frame && result_.findings.size() == before) {
            add("no-buffer", {layer.id}, own + " has no buffer yet.",
                fmt::format("Process {} must {}.", layer.owner.pid,
                            layer.owner.is_wayland ? "attach one, and commit" : "queue a frame"));
        }
    }

    const Scene& scene_;
    std::span<const Screen> screens_;
    const std::function<std::optional<WaitingFrame>(LayerId)>& waiting_frame_;
    std::vector<OcclusionQuery> occlusion_queries_;
    Explanation result_;
};

}  // namespace

Explanation explain_picture(const Scene& scene, LayerId layer, std::span<const Screen> screens,
                            const std::function<std::optional<WaitingFrame>(LayerId)>& waiting_frame) {
    return Explainer(scene, screens, waiting_frame).run(layer);
}

}  // namespace surface::compositor
