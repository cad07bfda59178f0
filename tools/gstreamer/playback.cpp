#include "tools/gstreamer/playback.h"

#include "shared/fail.h"
#include "tools/gstreamer/log.h"
#include "tools/gstreamer/pool.h"

namespace surface::gst {
namespace {

using namespace std::chrono_literals;

/// How often to poll for display changes, a lost queue, and dropped or late frames.
constexpr Duration review_interval = 200ms;
/// How long drain() waits for the copy to replace the original frame. This allows for a throttled layer.
constexpr Duration drain_timeout = 1s;

void post_failure(GstBaseSink& sink, const Error& error) {
    GST_ELEMENT_ERROR(&sink, RESOURCE, WRITE, ("Cannot show the video: %s", error.message.c_str()),
                      (nullptr));
}

}  // namespace

Result<std::unique_ptr<Playback>> Playback::open(GstBaseSink& sink, const Settings& settings) {
    std::unique_ptr<Playback> self(new Playback(sink));
    const Surface surface = TRY(self->find_surface(settings));
    self->tracker_ =
        TRY(BufferTracker::connect(surface, [&sink](const Error& error) { post_failure(sink, error); }));
    self->copier_.emplace(self->tracker_);
    self->qos_.emplace(sink, surface);
    self->collector_ = std::jthread([playback = self.get()](const std::stop_token& stop) {
        if (const auto kept = playback->run_collector(stop); !kept) {
            playback->tracker_->set_failed(kept.error());
        }
    });
    return self;
}

Playback::~Playback() {
    collector_ = {};
    qos_.reset();
    if (tracker_) {
        tracker_->close();
    }
}

Result<Surface> Playback::find_surface(const Settings& settings) {
    if (settings.surface && !settings.token.empty()) {
        return Error{ErrorCode::invalid_argument, "both `surface` and `token` are set; set only one"};
    }
    if (settings.surface) {
        return *settings.surface;
    }
    const auto token =
        settings.token.empty() ? std::nullopt : std::optional(TRY(Token::parse(settings.token)));
    session_ = TRY(settings.socket.empty() ? Session::connect() : Session::connect(settings.socket));
    if (token) {
        return session_->open_surface(*token);
    }
    session_->on_displays_changed([this] { flow_of(layer_->update_display()); });
    layer_ = TRY(OwnLayer::create(*session_, settings.layer_name, settings.placement));
    return layer_->surface();
}

/// Runs on its own thread. The streaming thread cannot collect released frames, because a decoder that is out
/// of buffers sends no frame until it gets one back.
Result<> Playback::run_collector(const std::stop_token& stop) {
    for (Instant next_review; !stop.stop_requested();) {
        TRY(tracker_->collect(stop, review_interval));
        if (const Instant now = std::chrono::steady_clock::now(); now >= next_review) {
            next_review = now + review_interval;
            TRY(session_ ? session_->dispatch() : Result<>());
            TRY(qos_->review());
        }
    }
    return {};
}

template <class T>
GstFlowReturn Playback::flow_of(const Result<T>& result) {
    if (!result) {
        tracker_->set_failed(result.error());
    }
    return result ? GST_FLOW_OK : GST_FLOW_ERROR;
}

void Playback::place(const Placement& placement) {
    if (layer_) {
        flow_of(layer_->place(placement));
    }
}

bool Playback::propose_allocation(GstQuery* query) {
    return allocation_.answer(query, tracker_, Duration(gst_base_sink_get_render_delay(&sink_)));
}

/// Never waits for the consumer, because the consumer's thread may be waiting for this state change.
GstFlowReturn Playback::preroll(GstBuffer* frame) {
    timeline_.restart();
    gboolean is_wanted = TRUE;
    g_object_get(&sink_, "show-preroll-frame", &is_wanted, nullptr);
    if (!is_wanted || frame == prerolled_.get() || !tracker_->has_slot()) {
        return GST_FLOW_OK;
    }
    prerolled_ = another_ref(frame);
    return flow_of(show(frame, std::chrono::steady_clock::now()));
}

GstFlowReturn Playback::render(GstBuffer* frame) {
    const bool is_shown = std::exchange(prerolled_, nullptr).get() == frame;
    if (const GstFlowReturn flow = is_shown ? GST_FLOW_OK : wait_for_room(); flow != GST_FLOW_OK) {
        return flow;
    }
    const auto timing = timeline_.timing_of(sink_, *frame);
    end_ = timing ? std::optional(timing->running_time + timing->duration) : std::nullopt;
    if (is_shown) {
        return GST_FLOW_OK;
    }
    // Give an untimed frame a present time too, so that a newer frame replaces it instead of queuing behind
    // it.
    const auto number = show(frame, timing ? timing->due : std::chrono::steady_clock::now(),
                             timeline_.capture_time_of(sink_, *frame));
    if (number && timing) {
        qos_->watch(*number, *timing);
    }
    return flow_of(number);
}

GstFlowReturn Playback::wait_for_room() {
    while (true) {
        if (const BufferTracker::Room room = tracker_->wait_for_room();
            room != BufferTracker::Room::interrupted) {
            return room == BufferTracker::Room::free ? GST_FLOW_OK : GST_FLOW_ERROR;
        }
        // A flush or a pause interrupted the wait. After a pause, the frame must still be shown.
        if (const GstFlowReturn flow = gst_base_sink_wait_preroll(&sink_); flow != GST_FLOW_OK) {
            return flow;
        }
        timeline_.restart();
    }
}

/// GstBaseSink's own wait ends one render delay early, possibly before the last frame has been shown.
GstFlowReturn Playback::wait_for_end() {
    return end_ ? gst_base_sink_wait(&sink_, *end_ + gst_base_sink_get_render_delay(&sink_), nullptr)
                : GST_FLOW_OK;
}

void Playback::drain() {
    prerolled_.reset();
    if (borrowed_ && tracker_->has_slot()) {
        flow_of(queue_copy(*std::exchange(borrowed_, std::nullopt)));
        tracker_->wait_for_releases(drain_timeout);
    }
}

void Playback::flush() {
    prerolled_.reset();
    end_.reset();
    timeline_.restart();
}

Result<std::uint64_t> Playback::show(GstBuffer* frame, Instant due, std::optional<Instant> captured) {
    if (!stream_) {
        return Error{ErrorCode::invalid_state, "a frame came before its caps"};
    }
    const Rect picture = TRY(stream_->picture_in(frame));
    Shown shown{another_ref(frame),
                stream_->info,
                {.present_time = due,
                 .crop = picture,
                 .transform = orientation_,
                 .scaling_mode = ScalingMode::scale_to_window,
                 .dataspace = stream_->dataspace,
                 .hdr = stream_->hdr,
                 .capture_time = captured}};
    if (layer_) {
        TRY(layer_->expect_frame(stream_->aspect_of(picture, orientation_), stream_->frame_rate()));
    }
    allocation_.note_frame();
    borrowed_.reset();
    auto number = queue_directly(shown);
    if (!number) {
        // Fall back to a copy. If the error was not caused by the frame's memory, the copy fails too and
        // reports it.
        GST_DEBUG_OBJECT(&sink_, "copying a frame: %s", number.error().message.c_str());
        return queue_copy(shown);
    }
    if (!has_our_memory(frame)) {
        borrowed_ = std::move(shown);
    }
    return number;
}

Result<std::uint64_t> Playback::queue_directly(const Shown& shown) {
    if (has_straight_alpha(shown.info)) {
        return Error{ErrorCode::unsupported, "its alpha is not premultiplied"};
    }
    return tracker_->queue_frame(shown.frame.get(), TRY(layout_of(shown.frame.get(), shown.info)),
                                 shown.options);
}

Result<std::uint64_t> Playback::queue_copy(const Shown& shown) {
    const Owned<GstBuffer> copy = TRY(copier_->copy(shown.frame.get(), shown.info));
    ++frames_copied_;
    return tracker_->queue_frame(copy.get(), TRY(layout_of(copy.get(), shown.info)), shown.options);
}

}  // namespace surface::gst
