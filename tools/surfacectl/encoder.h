#pragma once

// What `record` needs of GStreamer. It is a module that only that command loads, so the others neither start
// slower nor need GStreamer to be installed.

#include <memory>
#include <string_view>

#include <surface/api.h>
#include <surface/buffer.h>
#include <surface/clock.h>

namespace surface::ctl {

/// Writes one video file, in which each picture lasts until the next.
class Encoder {
public:
    virtual ~Encoder() = default;

    /// `fd` stays the caller's. The rate is only what the file names as its usual one.
    virtual Result<> start(int fd, Size size, double frame_rate) = 0;
    /// An XRGB8888 picture of that size. Times start at zero, and rise.
    virtual Result<> add(const Mapping& picture, Duration time) = 0;
    /// The last picture again.
    virtual Result<> repeat(Duration time) = 0;
    /// Whether the file would play if it ended where it is now.
    [[nodiscard]] virtual bool has_written_a_frame() const = 0;
    /// Completes the file, which lasts until `end`.
    virtual Result<> finish(Duration end) = 0;
};

/// The module's one symbol. For an extension such as ".webm", it gives an encoder or names what to install.
extern "C" SURFACE_API void surfacectl_find_encoder(std::string_view extension,
                                                    Result<std::unique_ptr<Encoder>>& found);

}  // namespace surface::ctl
