#include <algorithm>
#include <set>

#include <surface/client.h>

#include "shared/geometry.h"
#include "tests/bench/peers/player.h"

namespace surface::bench {
namespace {

class NativePlayer final : public Player {
public:
    NativePlayer(const Scene& scene, const std::string& socket)
        : scene_(scene),
          session_(Session::connect(socket).value()),
          choreographer_(session_.choreographer().value()),
          moves_(std::ranges::any_of(scene.panes, &Pane::moves)) {
        Transaction showing;
        for (const Pane& pane : scene.panes) {
            showing.show(
                layers_.emplace_back(session_.create_layer({.name = "pane", .size = pane.size}).value()));
        }
        showing.apply().value();
    }

    int play(int frames) override {
        present_times_.clear();
        const std::uint64_t first_number = frame_ + 2;
        for (int i = 0; i < frames; ++i) {
            if (frame_ < 0) {
                send_frame();
                continue;
            }
            const int before = frame_;
            choreographer_.post(FramePhase::animation, [this](const FrameTick&) { send_frame(); }).value();
            while (frame_ == before) {
                session_.dispatch(forever).value();
            }
        }
        // A queue remembers its frames' times, so the producer needs no callback for each frame.
        Transaction().apply_and_wait(session_).value();
        session_.dispatch().value();
        if (!moves_) {
            const std::vector<FrameTimes> times = layers_.back().surface().frame_times(first_number).value();
            std::ranges::transform(times, std::inserter(present_times_, present_times_.end()),
                                   &FrameTimes::presented);
        }
        present_times_.erase(std::nullopt);
        if (!present_times_.empty()) {
            first_shown_ = std::min(first_shown_, **present_times_.begin());
        }
        return static_cast<int>(present_times_.size());
    }

    [[nodiscard]] Instant first_shown() const override { return first_shown_; }
    void round_trip() override { session_.sync().value(); }
    [[nodiscard]] int last_frame() const override { return frame_; }

private:
    void send_frame() {
        ++frame_;
        Transaction moving;
        for (std::size_t i = 0; i < layers_.size(); ++i) {
            const Pane& pane = scene_.panes[i];
            if (pane.moves()) {
                moving.set_position(layers_[i], pane.position_in(frame_, scene_.screen()));
            }
            if (pane.changes() || frame_ == 0) {
                const BufferRef& buffer = pane.buffer_in(frame_);
                const Rect damage = frame_ == 0 ? rect_of(buffer->size()) : pane.damage;
                layers_[i].surface().attach(buffer).value().queue({}, {.damage = {{damage}}}).value();
            }
        }
        if (moves_) {
            moving.on_presented(
                [this](const Presentation& shown) { present_times_.insert(shown.present_time); });
            moving.apply().value();
        }
    }

    const Scene& scene_;
    Session session_;
    Choreographer choreographer_;
    bool moves_;
    std::vector<SurfaceControl> layers_;
    int frame_ = -1;
    Instant first_shown_ = Instant::max();
    std::set<std::optional<Instant>> present_times_;
};

}  // namespace

std::unique_ptr<Player> play_natively(const Scene& scene, const std::string& socket) {
    return std::make_unique<NativePlayer>(scene, socket);
}

}  // namespace surface::bench
