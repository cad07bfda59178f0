#include "tools/surfacectl/capture.h"

#include "compositor/inspect/player.h"
#include "shared/text.h"
#include "tools/surfacectl/dump.h"
#include "tools/surfacectl/output.h"
#include "tools/surfacectl/queries.h"
#include "tools/surfacectl/recording_file.h"
#include "tools/surfacectl/trace.h"

namespace surface::ctl {
namespace {

using Topic = wire::Inspect::Topic;

Result<> check_whole(bool is_whole, const std::filesystem::path& path) {
    if (!is_whole) {
        return with_kept_part({ErrorCode::disconnected, "the daemon has gone or hangs"}, path);
    }
    return {};
}

void warn_of_images(const recording::Record& record, bool& has_warned) {
    if (const auto* gap = std::get_if<recording::Gap>(&record);
        gap != nullptr && gap->images > 0 && !std::exchange(has_warned, true)) {
        print_error("the layers have over 256 MiB of pixels, so some are left out");
    }
}

/// Writes a recording without exceeding its size limit.
class RecordingWriter {
public:
    RecordingWriter(OutputFile& file, std::uint64_t max_bytes) : file_(file), max_bytes_(max_bytes) {}

    Result<bool> add(const recording::Record& record, std::string_view bytes) {
        constexpr std::size_t largest_chunk = 4 << 20;
        const bool is_frame = std::holds_alternative<recording::SceneFrame>(record);
        if (const auto* gap = std::get_if<recording::Gap>(&record)) {
            skipped_ += gap->frames;
        }
        warn_of_images(record, has_warned_);
        pending_ += bytes;
        // Flush after every frame, so that a truncated file loses at most its last frame.
        if ((is_frame || pending_.size() >= largest_chunk) && !TRY(flush())) {
            return false;
        }
        if (is_frame && ++frames_ == 1) {
            TRY(file_.publish());
            fmt::print(stderr, "capturing\n");
        }
        return true;
    }

    [[nodiscard]] bool has_frames() const { return frames_ > 0; }

    Result<> finish(bool is_whole) {
        TRY(flush());
        if (frames_ == 0) {
            return is_full_ ? Error{ErrorCode::limit, "not even one frame fits; raise --max-size"}
                            : Error{ErrorCode::timed_out, "the capture ended before its first frame"};
        }
        if (is_whole) {
            TRY(file_.write(TRY(recording_chunk(recording::encode(recording::End{})))));
        }
        TRY(file_.commit());
        fmt::print(
            stderr, "{} frames in {}{}{}\n", frames_, format_bytes(static_cast<double>(bytes_)),
            is_full_ ? "; it ended at --max-size" : "",
            skipped_ > 0 ? fmt::format("; {} more were left out, as storing was too slow", skipped_) : "");
        return {};
    }

private:
    /// Returns false if the pending data would exceed the size limit.
    Result<bool> flush() {
        constexpr std::uint64_t room_for_the_end = 128;
        if (!pending_.empty() && !is_full_) {
            const std::string chunk =
                (bytes_ == 0 ? recording_header() : "") + TRY(recording_chunk(pending_));
            is_full_ = bytes_ + chunk.size() + room_for_the_end > max_bytes_;
            if (!is_full_) {
                TRY(file_.write(chunk));
                bytes_ += chunk.size();
            }
        }
        pending_.clear();
        return !is_full_;
    }

    OutputFile& file_;
    std::uint64_t max_bytes_;
    std::string pending_;
    std::uint64_t bytes_ = 0;
    std::uint64_t frames_ = 0;
    std::uint64_t skipped_ = 0;
    bool is_full_ = false;
    bool has_warned_ = false;
};

}  // namespace

Result<> save_trace(const SocketPath& socket, const std::filesystem::path& path, Duration length) {
    OutputFile file = TRY(OutputFile::open(path));
    Trace trace(process_name);
    const bool is_whole = TRY(
        stream_records(socket, Topic::trace, length, [&](const recording::Record& record, std::string_view) {
            if (std::holds_alternative<recording::Begin>(record)) {
                fmt::print(stderr, "tracing\n");
            }
            return Result<bool>(trace.add(record));
        }));
    TRY(trace.save(file));
    return check_whole(is_whole, path);
}

Result<> save_recording(const SocketPath& socket, const std::filesystem::path& path, Duration length,
                        std::uint64_t max_bytes) {
    OutputFile file = TRY(OutputFile::open(path));
    RecordingWriter writer(file, max_bytes);
    const Result<bool> is_whole =
        stream_records(socket, Topic::recording, length, std::bind_front(&RecordingWriter::add, &writer));
    if (const Result<> finished = is_whole ? writer.finish(*is_whole) : is_whole.error(); !finished) {
        return writer.has_frames() ? with_kept_part(finished.error(), path) : finished.error();
    }
    return check_whole(*is_whole, path);
}

Result<> save_scene(const SocketPath& socket, const std::filesystem::path& path) {
    compositor::Player player = TRY(compositor::Player::create());
    bool has_scene = false;
    bool has_warned = false;
    TRY(stream_records(socket, Topic::scene, std::chrono::seconds(10),
                       [&](const recording::Record& record, std::string_view) -> Result<bool> {
                           warn_of_images(record, has_warned);
                           has_scene = TRY(player.take(record));
                           return !has_scene;
                       }));
    return has_scene ? dump_scene(player, path)
                     : Error{ErrorCode::disconnected, "the daemon has not sent its scene"};
}

}  // namespace surface::ctl
