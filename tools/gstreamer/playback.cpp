#include "tools/gstreamer/playback.h"

#include "shared/fail.h"
#include "tools/gstreamer/log.h"
#include "tools/gstreamer/memory.h"

namespace surface::gst {
namespace {

using namespace std::chrono_literals;

/// How soon a change of the displays, the loss of the queue and the fate of a frame are noticed.
constexpr Duration review_interval = 200ms;
/// Time for the copy of a frame to replace it, even on a layer that is slowed.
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
    self->keeper_ = std::jthread([playback = self.get()](const std::stop_token& stop) {
        if (const auto kept = playback->look_after_queue(stop); !kept) {
            playback->tracker_->give_up(kept.error());
        }
    });
    return self;
}

Playback::~Playback() {
    keeper_ = {};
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
    session_->on_displays_changed([this] { flow_of(layer_->follow_display()); });
    layer_ = TRY(OwnLayer::create(*session_, settings.layer_name, settings.placement));
    return layer_->surface();
}

/// A thread of its own, as a decoder that has run out of buffers sends no frame until it gets one back.
Result<> Playback::look_after_queue(const std::stop_token& stop) {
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
        tracker_->give_up(result.error());
    }
    return result ? GST_FLOW_OK : GST_FLOW_ERROR;
}

void Playback::place(const Placement& placement) {
    if (layer_) {
        flow_of(layer_->place(placement));
    }
}

bool Playback::propose_allocation(GstQuery* query) {
    return offer_.answer(query, tracker_, Duration(gst_base_sink_get_render_delay(&sink_)));
}

/// It never waits for the consumer, whose thread may be the one that waits for this change of state.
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
    // Even a frame without a time gets one, so that a newer frame overtakes it instead of queuing behind it.
    const auto number = show(frame, timing ? timing->due : std::chrono::steady_clock::now());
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
        // It is a flush or a pause, and after a pause the frame is still wanted.
        if (const GstFlowReturn flow = gst_base_sink_wait_preroll(&sink_); flow != GST_FLOW_OK) {
            return flow;
        }
        timeline_.restart();
    }
}

/// GstBaseSink's own wait ends a render delay early, when the last frame may not have been seen.
GstFlowReturn Playback::wait_for_end() {
    return end_ ? gst_base_sink_wait(&sink_, *end_ + gst_base_sink_get_render_delay(&sink_), nullptr)
                : GST_FLOW_OK;
}

void Playback::drain() {
    prerolled_.reset();
    if (borrowed_ && tracker_->has_slot()) {
        flow_of(lend_copy(*std::exchange(borrowed_, std::nullopt)));
        tracker_->wait_for_returns(drain_timeout);
    }
}

void Playback::flush() {
    prerolled_.reset();
    end_.reset();
    timeline_.restart();
}

Result<std::uint64_t> Playback::show(GstBuffer* frame, Instant due) {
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
                 .hdr = stream_->hdr}};
    if (layer_) {
        TRY(layer_->expect_frame(stream_->aspect_of(picture, orientation_), stream_->frame_rate()));
    }
    offer_.note_frame();
    borrowed_.reset();
    auto number = lend_itself(shown);
    if (!number) {
        // If the cause is not the frame's memory, the copy meets it too.
        GST_DEBUG_OBJECT(&sink_, "copying a frame: %s", number.error().message.c_str());
        return lend_copy(shown);
    }
    if (!has_our_memory(frame)) {
        borrowed_ = std::move(shown);
    }
    return number;
}

Result<std::uint64_t> Playback::lend_itself(const Shown& shown) {
    if (has_straight_alpha(shown.info)) {
        return Error{ErrorCode::unsupported, "its alpha is not premultiplied"};
    }
    return tracker_->lend(shown.frame.get(), TRY(layout_of(shown.frame.get(), shown.info)), shown.options);
}

Result<std::uint64_t> Playback::lend_copy(const Shown& shown) {
    const Owned<GstBuffer> copy = TRY(copier_->copy(shown.frame.get(), shown.info));
    ++frames_copied_;
    return tracker_->lend(copy.get(), TRY(layout_of(copy.get(), shown.info)), shown.options);
}

}  // namespace surface::gst
