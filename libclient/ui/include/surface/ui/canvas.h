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

/// Draws with antialiasing. The drawing calls return no errors: a call with an invalid argument does nothing,
/// and finish() reports the first such call. Use a canvas on one thread at a time.
class SURFACE_API Canvas {
public:
    Canvas(const Canvas&) = delete;
    Canvas& operator=(const Canvas&) = delete;

    /// Remembers the transform and the clip for restore().
    void save();
    /// Like save(), but everything drawn until restore() goes to an offscreen layer, which is then blended as
    /// a whole.
    void save_layer(double alpha, BlendMode blend = BlendMode::over);
    void restore();

    void translate(double x, double y);
    void scale(double x, double y);
    /// Clockwise, about the origin.
    void rotate(double degrees);
    void transform(const Matrix& matrix);

    /// An axis-aligned rectangle without a radius is rounded outwards to whole pixels.
    void clip_rect(const RectF& rect, double radius = 0);
    void clip_path(const Path& path);

    /// Replaces every pixel inside the clip with `color`, without blending.
    void clear(Color color = {0, 0, 0, 0});
    void draw_rect(const RectF& rect, const Paint& paint);
    void draw_round_rect(const RectF& rect, double radius, const Paint& paint);
    void draw_circle(Point center, double radius, const Paint& paint);
    /// The line's width is `paint.stroke`, or 1 if that is 0.
    void draw_line(Point from, Point to, const Paint& paint);
    void draw_path(const Path& path, const Paint& paint);
    /// Uses only the paint's alpha and blend mode.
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

/// The drawing calls that a RecordingCanvas recorded. A list is immutable, and its copies share their data.
class SURFACE_API DisplayList {
public:
    /// Creates an empty list.
    DisplayList();

private:
    friend struct inner::PrivateAccess;
    explicit DisplayList(std::shared_ptr<const inner::List> list);

    std::shared_ptr<const inner::List> list_;
};

class SURFACE_API RecordingCanvas : public Canvas {
public:
    RecordingCanvas();

    /// Records a reference to the node, so later changes to the node show without recording again. Sibling
    /// nodes (those of one list, or of one save_layer()) are drawn in the order of their translation_z. Other
    /// drawing calls keep their place in the order.
    void draw_node(const RenderNode& node);

    /// Returns the recorded list, and resets the canvas for a new recording.
    Result<DisplayList> finish();
};

/// A canvas that draws immediately, on the CPU.
class SURFACE_API SoftwareCanvas : public Canvas {
public:
    /// Draws into the dirty rectangle of `frame`, whose format must be ARGB8888, XRGB8888 or RGB565. Call
    /// finish() before posting the frame.
    static Result<SoftwareCanvas> create(const LockedFrame& frame);
    /// Draws into a new transparent bitmap, which to_image() returns.
    static Result<SoftwareCanvas> create(Size size);

    SoftwareCanvas(SoftwareCanvas&&) noexcept;
    SoftwareCanvas& operator=(SoftwareCanvas&&) noexcept;
    ~SoftwareCanvas();

    /// Ends the drawing. Later calls draw nothing.
    Result<> finish();
    /// Calls finish() and returns the pixels. Only for a canvas that was created from a size.
    Result<Image> to_image();

private:
    struct State;
    explicit SoftwareCanvas(std::unique_ptr<State> state);

    std::unique_ptr<State> state_;
};

}  // namespace surface::ui
