#pragma once

#include <gst/video/video.h>

#include <string>

#include "tests/gstreamer/clip.h"
#include "tools/gstreamer/owned.h"

namespace surface::test {

using gst::Owned;

/// Starts GStreamer, with the surfacesink of this build. Only the first call does anything.
void start_gstreamer();

/// A converter for a pipeline. videoconvert's shortcut from I420 to RGB is off by up to 5 of 255.
inline const std::string exact_converter =
    "videoconvert ! video/x-raw,format=ARGB64 ! videoconvert dither=none";

/// A pipeline in this process. What must succeed throws if it does not.
class Pipeline {
public:
    /// In the syntax of gst-launch.
    explicit Pipeline(const std::string& description);
    Pipeline(const Pipeline&) = delete;
    Pipeline& operator=(const Pipeline&) = delete;
    ~Pipeline();

    [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
    /// It stays the pipeline's.
    [[nodiscard]] GstElement* element(const char* name) const;

    /// Does not wait for a preroll. If the change fails, next() has the error.
    void request(GstState state) const;
    /// Returns once it has reached the state that was last asked for.
    void settle() const;
    void seek(Duration position, double rate = 1) const;
    /// The next message of those types. It throws the text of an error that comes first.
    Owned<GstMessage> next(int types, Duration timeout = wait_timeout) const;
    /// The text of the next error.
    [[nodiscard]] std::string error() const;

    // For an appsrc named `source`.

    void push(Owned<GstBuffer> frame) const;
    void end() const;

private:
    Owned<GstElement> pipeline_;
};

/// The caps of a clip's frames before they are encoded.
std::string raw_caps(const ClipOptions& options);
/// Paints a clip's frame into an I420 buffer, and gives it its time.
void paint_into(GstBuffer* buffer, const ClipOptions& options, int number);
/// Likewise, in new memory of the ordinary kind.
Owned<GstBuffer> raw_frame(const ClipOptions& options, int number);

}  // namespace surface::test
