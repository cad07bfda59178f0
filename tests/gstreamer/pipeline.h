#pragma once

#include <gst/video/video.h>

#include <string>

#include "tests/gstreamer/clip.h"
#include "tools/gstreamer/owned.h"

namespace surface::test {

using gst::Owned;

/// Initialises GStreamer, and loads the surfacesink of this build. Later calls do nothing.
void start_gstreamer();

/// Converts through ARGB64, because videoconvert's fast path from I420 to RGB is off by up to 5 of 255.
inline const std::string exact_converter =
    "videoconvert ! video/x-raw,format=ARGB64 ! videoconvert dither=none";

/// A pipeline in this process. Its methods throw on failure.
class Pipeline {
public:
    /// `description` has the syntax of gst-launch.
    explicit Pipeline(const std::string& description);
    Pipeline(const Pipeline&) = delete;
    Pipeline& operator=(const Pipeline&) = delete;
    ~Pipeline();

    [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
    /// Returns a borrowed pointer: the pipeline keeps the element alive.
    [[nodiscard]] GstElement* element(const char* name) const;

    /// Starts a state change, and does not wait for it. If the change fails, next() throws the error.
    void request(GstState state) const;
    /// Waits until the pipeline has reached the last requested state.
    void settle() const;
    void seek(Duration position, double rate = 1) const;
    /// Waits for the next bus message of one of `types`. If an error message comes first, throws its text.
    Owned<GstMessage> next(int types, Duration timeout = wait_timeout) const;
    /// Waits for the next error message, and returns its text.
    [[nodiscard]] std::string error() const;

    // These two need an appsrc named `source`.

    void push(Owned<GstBuffer> frame) const;
    void end() const;

private:
    Owned<GstElement> pipeline_;
};

/// The caps of a clip's frames before they are encoded.
std::string raw_caps(const ClipOptions& options);
/// Paints a clip's frame into an I420 buffer, and sets its timestamp.
void paint_into(GstBuffer* buffer, const ClipOptions& options, int number);
/// Returns a clip's frame in new system memory.
Owned<GstBuffer> raw_frame(const ClipOptions& options, int number);

}  // namespace surface::test
