#pragma once

#include <functional>
#include <optional>

#include <surface/ui/canvas.h>

#include "libclient/ui/draw/list.h"

namespace surface::ui::inner {

/// The state behind a Canvas. It turns calls into ops.
class DisplayListRecorder {
public:
    /// If `play` is set, each top-level op is passed to it immediately instead of being stored.
    explicit DisplayListRecorder(std::function<void(const Op&)> play = nullptr) : play_(std::move(play)) {}

    /// Returns whether `checked` is a success. The first error is kept for take_error().
    bool accept(const Result<>& checked, std::string_view call);

    void save(std::optional<Group> group = {});
    void restore();
    void concat(const Affine& matrix) { place_.matrix = (place_.matrix * matrix).snapped(); }
    void clip(Shape shape);

    /// `matrix` is applied before the current transform.
    void add(Fill fill, const Affine& matrix = {});
    void add(std::shared_ptr<Node> node);
    void add(Hole hole);
    void add(Live live);

    /// These enclose the call to a view's draw(). In between, restore() cannot pop earlier saves.
    /// end_isolated() pops any saves that the view left.
    void begin_isolated();
    void end_isolated();

    /// Pops any remaining saves and returns the recorded list. The recorder is reset, and no longer calls
    /// `play`.
    std::shared_ptr<const List> take_list();
    Result<> take_error();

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
    Result<> first_error_;
};

/// A canvas for the library's internal use.
class PlainCanvas final : public Canvas {
public:
    explicit PlainCanvas(std::function<void(const Op&)> play = nullptr)
        : Canvas(std::make_unique<DisplayListRecorder>(std::move(play))) {}
};

}  // namespace surface::ui::inner
