#include <algorithm>

#include "compositor/inspect/explanation.h"
#include "compositor/scene/describe.h"
#include "shared/json.h"
#include "shared/png/codec.h"
#include "tools/surfacectl/capture.h"
#include "tools/surfacectl/dump.h"
#include "tools/surfacectl/find_layer.h"
#include "tools/surfacectl/listing.h"
#include "tools/surfacectl/queries.h"
#include "tools/surfacectl/recording_file.h"
#include "tools/surfacectl/trace.h"

namespace surface::ctl {
namespace {

namespace fs = std::filesystem;
using compositor::Player;

struct Contents {
    std::uint64_t frames = 0;
    std::uint64_t skipped = 0;
    bool is_whole = false;
};

Result<Contents> check(const fs::path& path) {
    if (std::error_code absent; fs::is_fifo(path, absent)) {
        return fail(ErrorCode::invalid_argument,
                    "{}: it is a pipe, and a recording is read twice; save it first",
                    printable(path.native()));
    }
    Player player = TRY(Player::create());
    Contents contents;
    contents.is_whole = TRY(read_recording(path, [&](const recording::Record& record) -> Result<bool> {
        const auto* gap = std::get_if<recording::Gap>(&record);
        contents.skipped += gap != nullptr ? gap->frames : 0;
        contents.frames += TRY(player.take(record)) ? 1 : 0;
        return true;
    }));
    if (contents.frames == 0) {
        return fail(ErrorCode::invalid_argument, "{}: it is cut short before its first frame",
                    printable(path.native()));
    }
    return contents;
}

class Replayer {
public:
    Replayer(const Replay& call, const Contents& contents, Player player)
        : call_(call), contents_(contents), player_(std::move(player)) {}

    Result<> run() {
        // Keep write errors separate, because read_recording() would report them as file corruption.
        Result<> outcome;
        TRY(read_recording(call_.recording, [&](const recording::Record& record) {
            outcome = take(record);
            return Result<bool>(outcome && frames_.size() != call_.last_frame);
        }));
        TRY(outcome);
        if (call_.screenshot) {
            TRY(write_png(*call_.screenshot, *TRY(player_.draw())));
        }
        if (call_.dump) {
            TRY(dump_scene(player_, *call_.dump));
        }
        if (call_.trace) {
            OutputFile file = TRY(OutputFile::open(*call_.trace));
            TRY(trace_.save(file));
        }
        if (call_.why) {
            return explain(*call_.why);
        }
        if (call_.lists_layers) {
            return print(call_.as_json ? layers_as_json(layers()) : layers_as_tree(layers()));
        }
        return prints_summary() ? print(call_.as_json ? summary_as_json() : summary_as_text()) : Result<>();
    }

private:
    struct Frame {
        std::string display;
        Instant time;
        std::optional<bool> matches{};
    };

    [[nodiscard]] bool prints_summary() const {
        return !call_.why && !call_.lists_layers && call_.screenshot != "-" && call_.trace != "-";
    }

    Result<> take(const recording::Record& record) {
        if (call_.trace) {
            trace_.add(record);
        }
        if (!TRY(player_.take(record))) {
            return {};
        }
        const auto& recorded = std::get<recording::SceneFrame>(record);
        viewports_[recorded.display] = player_.viewport();
        Frame& frame = frames_.emplace_back(Frame{recorded.display, recorded.present_time});
        if (!call_.pictures && !(recorded.checksum && prints_summary())) {
            return {};
        }
        const BufferRef picture = TRY(player_.draw());
        if (recorded.checksum) {
            frame.matches = TRY(recording::checksum_of(*picture)) == *recorded.checksum;
        }
        return call_.pictures
                   ? write_png(fs::path(*call_.pictures) / fmt::format("frame-{:06}.png", frames_.size()),
                               *picture)
                   : Result<>();
    }

    [[nodiscard]] std::vector<LayerInfo> layers() const {
        return describe_on(player_.scene(), player_.viewport(), Composition::cpu);
    }

    Result<> explain(std::string_view name) const {
        const LayerId layer = TRY(find_layer(layers(), name)).id;
        std::vector<compositor::Screen> screens;
        screens.reserve(viewports_.size());
        for (const auto& [display, viewport] : viewports_) {
            screens.push_back({viewport});
        }
        const auto none_waits = [](LayerId) { return std::optional<compositor::WaitingFrame>(); };
        return print_answer(wire::Inspect::Topic::why,
                            to_json(explain_picture(player_.scene(), layer, screens, none_waits)),
                            call_.as_json);
    }

    [[nodiscard]] std::string summary_as_text() const {
        std::string text = fmt::format("{} of {} frames, in {}", frames_.size(), contents_.frames,
                                       compositor::to_text(frames_.back().time - frames_.front().time));
        text += contents_.skipped > 0
                    ? fmt::format("; {} more were left out while recording.\n", contents_.skipped)
                    : ".\n";
        const auto matching = std::ranges::count(frames_, true, &Frame::matches);
        if (const auto first = std::ranges::find(frames_, false, &Frame::matches); first != frames_.end()) {
            return text + fmt::format(
                              "{} match what the display got, and {} do not, the first of them frame {}. Its "
                              "app may have drawn outside its damage, or into a buffer that it had queued.\n",
                              matching, std::ranges::count(frames_, false, &Frame::matches),
                              first - frames_.begin() + 1);
        }
        return text + (matching > 0
                           ? fmt::format("{} match what the display got, pixel for pixel.\n", matching)
                           : "");
    }

    [[nodiscard]] std::string summary_as_json() const {
        Json frames = Json::array();
        for (const Frame& frame : frames_) {
            frames.push_back({{"number", frames.size() + 1},
                              {"display", frame.display},
                              {"time", seconds_of(frame.time)},
                              {"matches", frame.matches ? Json(*frame.matches) : Json(nullptr)}});
        }
        return line_of({{"complete", contents_.is_whole},
                        {"frame_count", contents_.frames},
                        {"skipped", contents_.skipped},
                        {"frames", frames}});
    }

    const Replay& call_;
    Contents contents_;
    Player player_;
    Trace trace_{[](std::int32_t) { return std::string(); }};
    std::vector<Frame> frames_;
    std::map<std::string, compositor::Viewport> viewports_;
};

}  // namespace

Result<> replay(const Replay& call) {
    const Contents contents = TRY(check(call.recording));
    const std::string name = printable(call.recording.native());
    if (!contents.is_whole) {
        print_error(fmt::format("{} is cut short after frame {}", name, contents.frames));
    }
    if (call.last_frame > contents.frames) {
        return fail(ErrorCode::not_found, "{} has no frame {}; its last is {}", name, *call.last_frame,
                    contents.frames);
    }
    if (std::error_code error; call.pictures && !fs::create_directories(*call.pictures, error) && error) {
        return system_error("cannot make " + printable(*call.pictures), error.value());
    }
    return Replayer(call, contents, TRY(Player::create())).run();
}

}  // namespace surface::ctl
