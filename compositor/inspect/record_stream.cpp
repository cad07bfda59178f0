// The stream of records that `surfacectl trace`, `capture` and `dump` read.

#include <unistd.h>

#include <future>

#include "compositor/capture/capture.h"
#include "compositor/core/compositor.h"
#include "compositor/inspect/images.h"
#include "compositor/inspect/scene_diff.h"
#include "compositor/inspect/stream.h"

namespace surface::compositor {
namespace {

using Topic = wire::Inspect::Topic;

void put(StreamWriter& writer, recording::Record record, std::size_t more_bytes = 0) {
    writer.send(512 + more_bytes, [record = std::move(record)] { return recording::encode(record); });
}

class RecordStream final : public Stream {
public:
    RecordStream(const Compositor& compositor, std::uint64_t session, std::shared_ptr<StreamWriter> writer,
                 Topic topic)
        : compositor_(compositor),
          writer_(std::move(writer)),
          topic_(topic),
          task_(CaptureContext(compositor), session, [this] { record_last_frame(); }) {
        put(*writer_, recording::Begin{::getpid(), compositor.clock().now()});
        CompositorEvents& events = compositor.events();
        connections_.push_back(events.applied.connect(this, &RecordStream::on_applied));
        connections_.push_back(events.layer_frame_finished.connect(this, &RecordStream::on_finished));
        connections_.push_back(events.frame_presented.connect(this, &RecordStream::on_presented));
        connections_.push_back(events.frame_latched.connect(
            [this](const Output& output, Instant time) { on_latched(output, time); }));
        if (topic != Topic::trace) {
            diff_.emplace(compositor.renderer().texture_formats(), topic == Topic::scene);
            needs_frame_ = true;
            compositor_.outputs().want_frames();
        }
    }
    RecordStream(const RecordStream&) = delete;
    RecordStream& operator=(const RecordStream&) = delete;
    ~RecordStream() override {
        // Free the images on the render thread, which is the only thread that uses them.
        on_render_thread([images = std::move(images_)](Renderer&) { *images = {}; });
    }

    void finish() override {
        if (is_finished_) {
            return;
        }
        for (const auto& [id, timeline] : compositor_.frame_tracker().timelines()) {
            for (const FrameLog* log : {&timeline->queue, &timeline->set}) {
                for (const FrameLog::Entry& frame : log->entries()) {
                    if (!frame.is_finished()) {
                        on_finished(compositor_.scene().at(id), frame);
                    }
                }
            }
        }
        if (needs_frame_) {
            record({compositor_.outputs().first().viewport(), compositor_.clock().now()});
        }
        report_gap();
        is_finished_ = true;
        // Queue the End record behind the frames that the render thread has yet to record.
        on_render_thread([writer = writer_](Renderer&) {
            put(*writer, recording::End{});
            writer->finish();
        });
    }

private:
    struct LatchedFrame {
        Viewport viewport;
        Instant present_time;
        const Output* matching = nullptr;  ///< The display, if a replay should give the same picture.
    };

    void on_render_thread(std::function<void(Renderer&)> job) const {
        compositor_.renderers().captures().submit(
            [job = std::move(job)](Renderer& renderer) {
                job(renderer);
                return Result<>();
            },
            [](const Result<>&) {});
    }

    void report_gap() {
        if (gap_.records + gap_.frames + gap_.images > 0) {
            put(*writer_, std::exchange(gap_, {}));
        }
    }

    /// Whether to send a timing record now. With a slow reader, frames are dropped before timing records.
    bool takes_times() {
        if (topic_ == Topic::scene || is_finished_) {
            return false;
        }
        if (writer_->is_behind(diff_ ? 2 * max_waiting_pixels : max_waiting_times)) {
            ++gap_.records;
            return false;
        }
        return true;
    }

    void on_applied(const SceneTransaction& transaction) {
        if (!takes_times()) {
            return;
        }
        std::vector<LayerId> layers;
        const auto add = [&layers](const auto& edits) {
            std::ranges::transform(edits, std::back_inserter(layers),
                                   [](const auto& edit) { return edit.layer; });
        };
        add(transaction.changes);
        add(transaction.links);
        add(transaction.frames);
        const std::int32_t pid = layers.empty() ? 0 : compositor_.scene().at(layers.front()).owner.pid;
        std::ranges::sort(layers);
        layers.erase(std::ranges::unique(layers).begin(), layers.end());
        const std::size_t bytes = layers.capacity() * sizeof(LayerId);
        put(*writer_, recording::Applied{compositor_.clock().now(), pid, std::move(layers)}, bytes);
    }

    void on_finished(const Layer& layer, const FrameLog::Entry& frame) {
        if (takes_times()) {
            put(*writer_,
                recording::LayerFrame{layer.id, layer.name, frame.pid, frame.dequeued, frame.times});
        }
    }

    void on_presented(const Output& output, const Presentation& shown) {
        if (takes_times()) {
            report_gap();
            put(*writer_, recording::DisplayFrame{output.viewport().name, shown});
        }
    }

    void on_latched(const Output& output, Instant present_time) {
        if (!diff_ || is_finished_) {
            return;
        }
        // Each queued job holds a reference to `images_`. Jobs lock client buffers, so limit their number.
        const auto max_jobs = std::ssize(compositor_.outputs().all()) + 1;
        if (task_.is_waiting() || writer_->is_behind(max_waiting_pixels) ||
            images_.use_count() > max_jobs + 1) {
            ++gap_.frames;
            needs_frame_ = true;
            // Ask for a later frame, or the recording would miss the final state if the scene stops changing.
            compositor_.outputs().want_frames(present_time + std::chrono::milliseconds(250));
            return;
        }
        const bool can_match = output.is_lit() && output.viewport().rotation == Transform::normal &&
                               !output.snapshot().has_secure && output.snapshot().pictures.empty() &&
                               compositor_.outputs().aids().none() &&
                               compositor_.renderer().kind() == Composition::cpu;
        needs_frame_ = true;
        last_frame_ = {output.viewport(), present_time, can_match ? &output : nullptr};
        task_.request(compositor_.scene().size());
        // If the task has to wait, the scene may no longer be the one that the display shows.
        last_frame_.matching = nullptr;
    }

    void record_last_frame() {
        if (!is_finished_) {
            record(last_frame_);
        }
        if (topic_ == Topic::scene) {
            finish();
        }
    }

    /// The display's own thread sums its picture, after it has drawn this frame and before it draws the next.
    /// Returns a function that waits for the sum.
    static MoveOnlyFunction<std::optional<std::uint64_t>()> start_checksum(const Output* output) {
        const auto sum = std::make_shared<std::optional<std::uint64_t>>();
        std::promise<void> promise;
        auto wait = [sum, done = promise.get_future()] {
            done.wait();
            return *sum;
        };
        if (const BufferRef picture = output != nullptr ? output->display()->picture() : nullptr) {
            auto work = [sum, picture, promise = std::move(promise)](Renderer&) mutable -> Result<> {
                *sum = TRY(recording::checksum_of(*picture));
                promise.set_value();
                return {};
            };
            output->renderer().submit(std::move(work), [](const Result<>&) {});
        }
        // A promise that is destroyed unkept also ends the wait.
        return wait;
    }

    void record(const LatchedFrame& frame) {
        needs_frame_ = false;
        auto changes = diff_->update(compositor_.scene(), frame.viewport, frame.present_time);
        gap_.images += changes.left_out;
        report_gap();
        compositor_.renderers().captures().submit(
            [writer = writer_, images = images_, changes = std::move(changes),
             checksum = start_checksum(frame.matching)](Renderer& renderer) mutable {
                changes.frame.checksum = checksum();
                return copy(renderer, *writer, *images, changes);
            },
            [](const Result<>& outcome) {
                if (!outcome) {
                    log("a recording lacks some pixels: {}", outcome.error().message);
                }
            });
    }

    /// Runs on the captures' thread.
    static Result<> copy(Renderer& renderer, StreamWriter& writer, RecordedImages& images,
                         SceneDiff::Changes& changes) {
        Result<> outcome;
        for (const LayerId layer : changes.frame.removed) {
            images.forget(layer);
        }
        for (const auto& [layer, is_fallback, content] : changes.pictures) {
            const auto copied =
                images.update(renderer, layer, is_fallback, content, [&](recording::Pixels pixels) {
                    const std::size_t bytes = pixels.bytes.capacity();
                    put(writer, std::move(pixels), bytes);
                });
            outcome = outcome ? copied : outcome;
        }
        const std::size_t bytes = changes.frame.layers.size() * sizeof(recording::Layer);
        put(writer, std::move(changes.frame), bytes);
        return outcome;
    }

    static constexpr std::size_t max_waiting_times = 8 << 20;
    static constexpr std::size_t max_waiting_pixels = 64 << 20;

    const Compositor& compositor_;
    std::shared_ptr<StreamWriter> writer_;
    Topic topic_;
    CaptureTask task_;
    LatchedFrame last_frame_;
    std::optional<SceneDiff> diff_;
    std::shared_ptr<RecordedImages> images_ = std::make_shared<RecordedImages>();
    recording::Gap gap_;
    bool needs_frame_ = false;
    bool is_finished_ = false;
    std::vector<SignalConnection> connections_;
};

}  // namespace

std::unique_ptr<Stream> stream_records(const Compositor& compositor, std::uint64_t session,
                                       std::shared_ptr<StreamWriter> writer, Topic topic) {
    return std::make_unique<RecordStream>(compositor, session, std::move(writer), topic);
}

}  // namespace surface::compositor
