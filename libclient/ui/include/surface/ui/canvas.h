#pragma once

#include <memory>

#include <surface/api.h>
#include <surface/surface.h>
#include <surface/ui/image.h>
#include <surface/ui/paint.h>
#include <surface/ui/text.h>

namespace surface::ui {

namespace inner {
struct List;
class DisplayListRecorder;
}  // namespace inner

class RenderNode;

/// Draws with antialiasing. The calls never fail: one with a bad value does nothing, and finish() reports the
/// first. Use a canvas on one thread at a time.
class SURFACE_API Canvas {
public:
    Canvas(const Canvas&) = delete;
    Canvas& operator=(const Canvas&) = delete;

    /// Remembers the transform and the clip for restore().
    void save();
    /// As save(). What is drawn until restore() is then blended as one picture.
    void save_layer(double alpha, BlendMode blend = BlendMode::over);
    void restore();

    void translate(double x, double y);
    void scale(double x, double y);
    /// Clockwise, about the origin.
    void rotate(double degrees);
    void transform(const Matrix& matrix);

    /// An upright rectangle without a radius clips to the whole pixels that it meets.
    void clip_rect(const RectF& rect, double radius = 0);
    void clip_path(const Path& path);

    /// Replaces all that is within the clip.
    void clear(Color color = {0, 0, 0, 0});
    void draw_rect(const RectF& rect, const Paint& paint);
    void draw_round_rect(const RectF& rect, double radius, const Paint& paint);
    void draw_circle(Point center, double radius, const Paint& paint);
    /// With the paint's stroke, or 1 if it has none.
    void draw_line(Point from, Point to, const Paint& paint);
    void draw_path(const Path& path, const Paint& paint);
    /// Only the paint's alpha and blend mode count.
    void draw_image(const Image& image, const RectF& to, const Paint& paint = {});
    /// No pixel outside `part` is sampled.
    void draw_image_part(const Image& image, Rect part, const RectF& to, const Paint& paint = {});
    void draw_text(const Text& text, Point top_left, const Paint& paint);

protected:
    explicit Canvas(std::unique_ptr<inner::DisplayListRecorder> recorder);
    Canvas(Canvas&&) noexcept;
    Canvas& operator=(Canvas&&) noexcept;
    ~Canvas();

private:
    friend struct inner::PrivateAccess;

    std::unique_ptr<inner::DisplayListRecorder> recorder_;
};

/// What a RecordingCanvas was told. It never changes. Copies share it.
class SURFACE_API DisplayList {
public:
    /// An empty one.
    DisplayList();

private:
    friend struct inner::PrivateAccess;
    explicit DisplayList(std::shared_ptr<const inner::List> list);

    std::shared_ptr<const inner::List> list_;
};

class SURFACE_API RecordingCanvas : public Canvas {
public:
    RecordingCanvas();

    /// The list shows the node as it is whenever the list is drawn. The nodes of a list, or of one
    /// save_layer(), take each other's places to draw in the order of their z.
    void draw_node(const RenderNode& node);

    /// Leaves the canvas empty.
    Result<DisplayList> finish();
};

/// Draws at once, with the CPU.
class SURFACE_API SoftwareCanvas : public Canvas {
public:
    /// Into the frame's dirty rectangle. Finish before posting it. It must be ARGB8888, XRGB8888 or RGB565.
    static Result<SoftwareCanvas> create(const LockedFrame& frame);
    /// Into transparent pixels of its own.
    static Result<SoftwareCanvas> create(Size size);

    SoftwareCanvas(SoftwareCanvas&&) noexcept;
    SoftwareCanvas& operator=(SoftwareCanvas&&) noexcept;
    ~SoftwareCanvas();

    /// Ends the drawing. Later calls draw nothing.
    Result<> finish();
    /// Finishes a canvas with pixels of its own, and gives those.
    Result<Image> to_image();

private:
    struct State;
    explicit SoftwareCanvas(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface::ui
