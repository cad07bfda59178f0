#pragma once

// The GStreamer part of `record`. It is a module that only that command loads, so the other commands start
// quickly and work without GStreamer.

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

    /// The caller keeps ownership of `fd`. `frame_rate` is only the nominal rate in the file's header.
    virtual Result<> start(int fd, Size size, double frame_rate) = 0;
    /// Adds an XRGB8888 picture of the size given to start(). Times start at zero and must increase.
    virtual Result<> add(const Mapping& picture, Duration time) = 0;
    /// Adds the last picture again.
    virtual Result<> repeat(Duration time) = 0;
    /// Whether the file would be playable if writing stopped now.
    [[nodiscard]] virtual bool has_written_a_frame() const = 0;
    /// Completes the file, which lasts until `end`.
    virtual Result<> finish(Duration end) = 0;
};

/// The module's only exported symbol. Sets `found` to an encoder for an extension such as ".webm", or to an
/// error that names the package to install.
extern "C" SURFACE_API void surfacectl_find_encoder(std::string_view extension,
                                                    Result<std::unique_ptr<Encoder>>& found);

}  // namespace surface::ctl
