#include "tools/surfacectl/record.h"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>

#include "shared/fail.h"
#include "shared/png/codec.h"
#include "shared/text.h"
#include "shared/wait.h"
#include "tools/surfacectl/encoder.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/output.h"
#include "tools/surfacectl/signals.h"

namespace surface::ctl {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

/// The last picture is repeated at this interval, to limit what a killed recording loses. A static screen
/// sends no frames, and a frame is written only when the next arrives.
constexpr Duration longest_frame = 250ms;
/// A repeat is delayed this long, so that real frames with an earlier present time arrive first.
constexpr Duration grace = 250ms;

/// The returned options point to the controls stored in `named`, which must outlive them.
Result<CaptureOptions> capture_options(Session& session, const Shot& shot,
                                       std::deque<SurfaceControl>& named) {
    const auto layers =
        shot.root || !shot.excluded.empty() ? TRY(session.layers()) : std::vector<LayerInfo>();
    const auto control = [&](const std::string& name) -> Result<const SurfaceControl*> {
        return &named.emplace_back(session.control(TRY(find_layer(layers, name)).id));
    };
    CaptureOptions options{.display = shot.display,
                           .root = shot.root ? TRY(control(*shot.root)) : nullptr,
                           .crop = shot.crop,
                           .scale = shot.scale};
    for (const std::string& name : shot.excluded) {
        options.excluded.push_back(TRY(control(name)));
    }
    return options;
}

std::string extension_of(const fs::path& path) {
    std::string extension = path.extension();
    std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return std::tolower(c); });
    return extension;
}

Result<std::unique_ptr<Encoder>> load_encoder(const fs::path& path) {
    if (std::string_view(SURFACECTL_ENCODER).empty()) {
        return Error{ErrorCode::unsupported,
                     "this surfacectl was built without GStreamer, and cannot record"};
    }
    std::error_code ignored;
    const fs::path installed = SURFACECTL_ENCODER;
    const fs::path built =
        fs::read_symlink("/proc/self/exe", ignored).parent_path() / "tools/surfacectl" / installed.filename();
    // The module is never closed, because GLib cannot be unloaded.
    void* module = ::dlopen((fs::exists(built, ignored) ? built : installed).c_str(), RTLD_NOW);
    void* symbol = module != nullptr ? ::dlsym(module, "surfacectl_find_encoder") : nullptr;
    if (symbol == nullptr) {
        return fail(ErrorCode::unsupported,
                    "cannot load the encoder, which needs gstreamer1.0-plugins-good: {}", ::dlerror());
    }
    Result<std::unique_ptr<Encoder>> found;
    reinterpret_cast<decltype(&surfacectl_find_encoder)>(symbol)(extension_of(path), found);
    return found;
}

/// Passes a virtual display's frames to an encoder. Times are relative to the first frame.
class VideoRecorder {
public:
    VideoRecorder(Encoder& encoder, OutputFile& file, Duration length)
        : encoder_(encoder), file_(file), length_(length) {}

    [[nodiscard]] bool has_started() const { return start_.has_value(); }
    [[nodiscard]] Duration elapsed() const { return std::chrono::steady_clock::now() - *start_; }
    [[nodiscard]] bool is_done() const { return start_ && elapsed() >= length_; }
    /// The time at which the caller must wake up even if no frame arrives.
    [[nodiscard]] Instant deadline() const {
        return start_ ? *start_ + std::min(length_, last_ + longest_frame + grace) : never;
    }

    Result<> add(const AcquiredFrame& frame) {
        const Instant shown = frame.options().present_time.value_or(std::chrono::steady_clock::now());
        start_ = start_.value_or(shown);
        if (shown - *start_ >= length_) {
            return {};
        }
        last_ = std::max(last_, shown - *start_);
        TRY(frame.acquire_fence().wait());
        return encoder_.add(TRY(frame.buffer()->map(Access::read)), last_);
    }

    /// Repeats the last picture if it has lasted too long. Call it when no frame is available.
    Result<> fill_gap() {
        if (!start_ || std::min(elapsed(), length_) < last_ + longest_frame + grace) {
            return {};
        }
        last_ = std::min(elapsed(), length_) - grace;
        return encoder_.repeat(last_);
    }

    /// Replaces an existing file of the same name only once the new file is playable.
    Result<> publish_if_playable() { return encoder_.has_written_a_frame() ? file_.publish() : Result<>(); }

    Result<> finish() { return encoder_.finish(std::min(elapsed(), length_)); }

private:
    Encoder& encoder_;
    OutputFile& file_;
    Duration length_;
    std::optional<Instant> start_;
    Duration last_{};
};

double refresh_rate(Session& session, const std::string& name) {
    DisplayInfo display = session.display();
    for (const auto displays = session.displays();
         const DisplayInfo& other : displays.value_or(std::vector<DisplayInfo>())) {
        display = other.name == name && other.refresh_period > Duration::zero() ? other : display;
    }
    return 1 / std::chrono::duration<double>(display.refresh_period).count();
}

/// An error that ended the recording early, but after which the file can still be finished.
using Loss = std::optional<Error>;

Result<Loss> feed(VideoRecorder& recorder, Session& session, VirtualDisplay& display, int interrupted) {
    std::array fds{pollfd{interrupted, POLLIN}, pollfd{session.fd(), POLLIN}};
    while (true) {
        const auto alive = session.dispatch();
        const auto frame = alive ? display.acquire() : alive.error();
        if (!frame && frame.error().code != ErrorCode::would_block) {
            return Loss(frame.error());
        }
        const bool is_first = frame && !recorder.has_started();
        TRY(frame ? recorder.add(*frame) : recorder.fill_gap());
        TRY(recorder.publish_if_playable());
        if (is_first) {
            fmt::print(stderr, "recording\n");
        }
        poll_until(fds, frame ? Instant{} : recorder.deadline());
        if (fds.front().revents != 0 || recorder.is_done()) {
            break;
        }
    }
    // Add the frames that the daemon has already rendered.
    std::ignore = session.sync();
    for (std::uint32_t left = VirtualDisplayOptions{}.buffers; left > 0; --left) {
        if (const auto frame = display.acquire()) {
            TRY(recorder.add(*frame));
        }
    }
    return Loss();
}

template <class T>
Result<T> writing(const fs::path& path, Result<T> result) {
    return result ? std::move(result) : within("cannot write " + printable(path.native()), result.error());
}

}  // namespace

Result<> save_screenshot(Session& session, const fs::path& path, const Shot& shot) {
    std::deque<SurfaceControl> named;
    const BufferRef picture = TRY(session.capture(TRY(capture_options(session, shot, named))));
    return write_png(path, *picture);
}

Result<> check_video_name(const fs::path& path) {
    if (const std::string extension = extension_of(path);
        extension == ".webm" || extension == ".mkv" || extension == ".mp4") {
        return {};
    }
    return fail(ErrorCode::invalid_argument,
                "cannot tell the format of {}: end its name in .webm, .mkv or .mp4",
                printable(path.native()));
}

Result<> record(Session& session, const fs::path& path, const Recording& recording) {
    const std::unique_ptr<Encoder> encoder = TRY(load_encoder(path));
    const int interrupted = TRY(catch_interruption());
    OutputFile file = TRY(OutputFile::open(path));

    std::deque<SurfaceControl> named;
    VirtualDisplay display =
        TRY(session.create_virtual_display({.source = TRY(capture_options(session, recording.shot, named)),
                                            .size = recording.size,
                                            .max_frame_rate = recording.frame_rate}));
    // A listener makes the session's fd readable even when another call has already read the frame's event.
    display.on_frame([] {});
    const double frame_rate =
        std::min(recording.frame_rate.value_or(INFINITY), refresh_rate(session, recording.shot.display));
    TRY(writing(path, encoder->start(file.fd(), display.size(), frame_rate)));

    const auto length = [](double seconds) {
        return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
    };
    VideoRecorder recorder(*encoder, file, recording.seconds ? length(*recording.seconds) : forever);
    const auto failed_to_write = [&](const Error& error) {
        const bool is_kept = encoder->has_written_a_frame() && file.publish();
        return is_kept ? with_kept_part(error, path) : error;
    };
    const Result<Loss> fed = writing(path, feed(recorder, session, display, interrupted));
    if (!fed) {
        return failed_to_write(fed.error());
    }
    const Loss& loss = *fed;
    if (!recorder.has_started()) {
        return within("nothing was recorded",
                      loss.value_or(Error{ErrorCode::invalid_state, "it was interrupted"}));
    }
    if (const Result<> finished = writing(path, recorder.finish()); !finished) {
        return failed_to_write(finished.error());
    }
    if (const Result<> committed = file.commit(); !committed) {
        return failed_to_write(committed.error());
    }
    return loss ? Result<>(within("the recording ends early", *loss)) : Result<>();
}

}  // namespace surface::ctl
