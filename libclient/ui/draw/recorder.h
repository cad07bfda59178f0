#pragma once

#include <functional>
#include <optional>

#include <surface/ui/canvas.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

/// The state behind a Canvas. It turns calls into ops.
class DisplayListRecorder {
public:
    /// With `play`, each op that is not in a group goes to that at once, and none is kept.
    explicit DisplayListRecorder(std::function<void(const Op&)> play = nullptr) : play_(std::move(play)) {}

    /// Notes the first mistake. False if this is one.
    bool accept(const Result<>& checked, std::string_view call);

    void save(std::optional<Group> group = {});
    void restore();
    void concat(const Affine& matrix) { place_.matrix = (place_.matrix * matrix).snapped(); }
    void clip(Shape shape);

    /// `matrix` comes ahead of the current one.
    void add(Fill fill, const Affine& matrix = {});
    void add(std::shared_ptr<Node> node);
    void add(Hole hole);
    void add(Live live);

    /// Until end_guest(), restore() cannot go past this point. That restores whatever was left saved.
    void begin_guest();
    void end_guest();

    /// What was recorded. It restores what was left saved, and starts afresh without `play`.
    std::shared_ptr<const List> take_list();
    Result<> take_mistake();

private:
    struct Saved {
        Place place;
        std::optional<Group> group;
    };

    void append(Op op);
    void restore_to(std::size_t depth);

    std::function<void(const Op&)> play_;
    Place place_;
    std::vector<Saved> saved_;
    std::size_t floor_ = 0;
    List list_;
    Result<> mistake_;
};

/// A canvas that is neither of the public kinds.
class PlainCanvas final : public Canvas {
public:
    explicit PlainCanvas(std::function<void(const Op&)> play = nullptr)
        : Canvas(std::make_unique<DisplayListRecorder>(std::move(play))) {}
};

}  // namespace surface::ui::inner
