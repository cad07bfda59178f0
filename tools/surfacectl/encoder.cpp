#include "tools/surfacectl/encoder.h"

#include <gst/video/video.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>

#include "shared/fail.h"
#include "tools/gstreamer/owned.h"

namespace surface::ctl {
namespace {

using gst::Owned;

struct Element {
    const char* name;
    const char* settings;
    const char* package;  ///< The Debian package that provides the element.
};

// A fixed quantiser keeps text sharp during motion. Lookahead is disabled in both encoders.
constexpr Element h264{"x264enc", "pass=quant quantizer=18 speed-preset=superfast tune=zerolatency",
                       "gstreamer1.0-plugins-ugly"};
constexpr Element vp9{
    "vp9enc",
    "deadline=1 cpu-used=8 lag-in-frames=0 min-quantizer=12 max-quantizer=12 threads=4 row-mt=true "
    // mp4mux needs these caps fields, and vp9enc does not set them.
    "! capssetter caps=\"video/x-vp9,chroma-format=(string)4:2:0,bit-depth-luma=(uint)8,"
    "bit-depth-chroma=(uint)8\"",
    "gstreamer1.0-plugins-good"};
constexpr Element webm{"webmmux", "", "gstreamer1.0-plugins-good"};
constexpr Element matroska{"matroskamux", "", "gstreamer1.0-plugins-good"};
// A plain MP4 file has its index at the end, and is unplayable if truncated. So write fragments, which each
// have an index, and have the muxer turn them into a plain file when the recording ends.
constexpr Element mp4{"mp4mux",
                      "trak-timescale=90000 fragment-duration=250 fragment-mode=first-moov-then-finalise",
                      "gstreamer1.0-plugins-good"};

struct Recipe {
    std::string_view extension;
    Element codec;
    Element container;
};

/// For each extension, the first recipe whose elements are installed is used.
constexpr std::array recipes{
    Recipe{".webm", vp9, webm}, Recipe{".mkv", h264, matroska}, Recipe{".mkv", vp9, matroska},
    Recipe{".mp4", h264, mp4},  Recipe{".mp4", vp9, mp4},
};

bool is_installed(const Element& element) {
    return Owned<GstElementFactory>(gst_element_factory_find(element.name)) != nullptr;
}

/// Frames are pushed on the caller's thread, so a slow encoder blocks the caller instead of building a
/// backlog.
class PipelineEncoder final : public Encoder {
public:
    explicit PipelineEncoder(const Recipe& recipe) : recipe_(recipe) {}
    PipelineEncoder(const PipelineEncoder&) = delete;
    PipelineEncoder& operator=(const PipelineEncoder&) = delete;
    ~PipelineEncoder() override {
        if (pipeline_) {
            gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
        }
    }

    Result<> start(int fd, Size size, double frame_rate) override {
        gst_video_info_set_format(&screen_, GST_VIDEO_FORMAT_BGRx, size.width, size.height);
        // Round up to an even size: chroma is subsampled by two, and H.264 cannot crop a single pixel.
        gst_video_info_set_format(&video_, GST_VIDEO_FORMAT_I420, GST_ROUND_UP_2(size.width),
                                  GST_ROUND_UP_2(size.height));
        gst_video_colorimetry_from_string(&video_.colorimetry, GST_VIDEO_COLORIMETRY_BT709);
        video_.chroma_site = GST_VIDEO_CHROMA_SITE_MPEG2;
        gst_util_double_to_fraction(std::round(frame_rate * 1000) / 1000, &video_.fps_n, &video_.fps_d);
        screen_.fps_n = video_.fps_n;
        screen_.fps_d = video_.fps_d;
        converter_.reset(gst_video_converter_new(
            &screen_, &video_,
            gst_structure_new("options", GST_VIDEO_CONVERTER_OPT_DEST_WIDTH, G_TYPE_INT, size.width,
                              GST_VIDEO_CONVERTER_OPT_DEST_HEIGHT, G_TYPE_INT, size.height, nullptr)));
        TRY(build_pipeline(fd));

        GstSegment segment;
        gst_segment_init(&segment, GST_FORMAT_TIME);
        gst_pad_send_event(input_.get(), gst_event_new_stream_start("screen"));
        if (!gst_pad_send_event(input_.get(),
                                gst_event_new_caps(Owned<GstCaps>(gst_video_info_to_caps(&video_)).get()))) {
            return fail(ErrorCode::unsupported, "{} does not take {}x{} at {} frames a second",
                        recipe_.codec.name, video_.width, video_.height, frame_rate);
        }
        gst_pad_send_event(input_.get(), gst_event_new_segment(&segment));
        return {};
    }

    Result<> add(const Mapping& picture, Duration time) override {
        return push_frame(convert(picture), time);
    }

    Result<> repeat(Duration time) override {
        return push_frame(Owned<GstBuffer>(gst_buffer_copy(pending_.get())), time);
    }

    [[nodiscard]] bool has_written_a_frame() const override { return has_written_a_frame_; }

    Result<> finish(Duration end) override {
        // Some players stop at the start of the last frame, so make the last frame short.
        const Duration one_frame(gst_util_uint64_scale_int(GST_SECOND, video_.fps_d, video_.fps_n));
        if (end - pending_since_ >= 2 * one_frame) {
            TRY(repeat(end - one_frame));
        }
        TRY(push_frame(nullptr, end));
        gst_pad_send_event(input_.get(), gst_event_new_eos());
        return outcome(GST_CLOCK_TIME_NONE);
    }

private:
    Result<> build_pipeline(int fd) {
        const std::string description = fmt::format(
            "{} name=codec {} ! {} {} ! fdsink name=file fd={} sync=false async=false", recipe_.codec.name,
            recipe_.codec.settings, recipe_.container.name, recipe_.container.settings, fd);
        GError* error = nullptr;
        GstElement* parsed =
            gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
        if (const Owned<GError> owned{error}) {
            return Error{ErrorCode::system, error->message};
        }
        pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
        const Owned<GstElement> codec(gst_bin_get_by_name(GST_BIN(parsed), "codec"));
        input_.reset(gst_element_get_static_pad(codec.get(), "sink"));
        const Owned<GstElement> file(gst_bin_get_by_name(GST_BIN(parsed), "file"));
        gst_pad_add_probe(Owned<GstPad>(gst_element_get_static_pad(file.get(), "sink")).get(),
                          GST_PAD_PROBE_TYPE_BUFFER, note_output, this, nullptr);
        if (gst_element_set_state(parsed, GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE) {
            return failure("it does not start");
        }
        return {};
    }

    /// Runs on the muxer's thread before each write. When data of the second frame arrives, the first frame
    /// is in the file.
    static GstPadProbeReturn note_output(GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
        auto& self = *static_cast<PipelineEncoder*>(data);
        const GstClockTime time = GST_BUFFER_PTS(gst_pad_probe_info_get_buffer(info));
        if (GST_CLOCK_TIME_IS_VALID(time)) {
            self.first_time_written_ = std::min(self.first_time_written_, time);
            self.has_written_a_frame_ = time > self.first_time_written_;
        }
        return self.has_written_a_frame_ ? GST_PAD_PROBE_REMOVE : GST_PAD_PROBE_OK;
    }

    Owned<GstBuffer> convert(const Mapping& picture) {
        GstVideoInfo layout = screen_;
        layout.stride[0] = picture.stride();
        layout.size = static_cast<gsize>(picture.stride()) * layout.height;
        const Owned<GstBuffer> borrowed(gst_buffer_new_wrapped_full(
            GST_MEMORY_FLAG_READONLY, picture.pixels(), layout.size, 0, layout.size, nullptr, nullptr));
        GstVideoFrame from;
        gst_video_frame_map(&from, &layout, borrowed.get(), GST_MAP_READ);
        Owned<GstBuffer> frame(gst_buffer_new_allocate(nullptr, video_.size, nullptr));
        GstVideoFrame to;
        gst_video_frame_map(&to, &video_, frame.get(), GST_MAP_WRITE);
        gst_video_converter_frame(converter_.get(), &from, &to);
        gst_video_frame_unmap(&to);
        gst_video_frame_unmap(&from);
        return frame;
    }

    /// Encodes the pending frame, whose duration is now known, and makes `next` the pending frame.
    Result<> push_frame(Owned<GstBuffer> next, Duration time) {
        Owned<GstBuffer> frame = std::exchange(pending_, std::move(next));
        if (!frame) {
            pending_since_ = time;
            return {};
        }
        // Matroska timestamps are in milliseconds, and two frames must not share a timestamp.
        const Duration start = std::exchange(
            pending_since_, std::max<Duration>(time, pending_since_ + std::chrono::milliseconds(1)));
        frame->pts = start.count();
        frame->duration = (pending_since_ - start).count();
        const GstFlowReturn flow = gst_pad_chain(input_.get(), frame.release());
        return flow == GST_FLOW_OK ? outcome(0) : failure(gst_flow_get_name(flow));
    }

    /// Waits up to `timeout` for an error or EOS on the bus, and returns the error if there is one.
    Result<> outcome(GstClockTime timeout) const {
        const Owned<GstBus> bus(gst_element_get_bus(pipeline_.get()));
        const Owned<GstMessage> message(gst_bus_timed_pop_filtered(
            bus.get(), timeout, static_cast<GstMessageType>(GST_MESSAGE_ERROR | GST_MESSAGE_EOS)));
        if (!message || GST_MESSAGE_TYPE(message.get()) != GST_MESSAGE_ERROR) {
            return {};
        }
        GError* error = nullptr;
        gchar* details = nullptr;
        gst_message_parse_error(message.get(), &error, &details);
        const Owned<GError> owned_error(error);
        const Owned<gchar> owned_details(details);
        // The first line of the details is a location in GStreamer's source. The second, if any, is the
        // system's error.
        const std::string_view text = details != nullptr ? details : "";
        const auto line = text.find('\n');
        return Error{ErrorCode::system,
                     line != std::string_view::npos ? std::string(text.substr(line + 1)) : error->message};
    }

    Error failure(std::string_view symptom) const {
        const auto posted = outcome(0);
        return posted ? fail(ErrorCode::system, "GStreamer failed: {}", symptom) : posted.error();
    }

    Recipe recipe_;
    GstVideoInfo screen_{};
    GstVideoInfo video_{};
    std::unique_ptr<GstVideoConverter, decltype(&gst_video_converter_free)> converter_{
        nullptr, gst_video_converter_free};
    Owned<GstElement> pipeline_;
    Owned<GstPad> input_;
    Owned<GstBuffer> pending_;
    Duration pending_since_{};
    GstClockTime first_time_written_ = GST_CLOCK_TIME_NONE;
    std::atomic<bool> has_written_a_frame_ = false;
};

Result<std::unique_ptr<Encoder>> find_encoder(std::string_view extension) {
    if (GError* error = nullptr; !gst_init_check(nullptr, nullptr, &error)) {
        return fail(ErrorCode::system, "GStreamer does not start: {}", Owned<GError>(error)->message);
    }
    Error missing = fail(ErrorCode::unsupported, "no encoder is known for {}", extension);
    for (const Recipe& recipe : recipes) {
        if (recipe.extension != extension) {
            continue;
        }
        const Element& needed = is_installed(recipe.codec) ? recipe.container : recipe.codec;
        if (is_installed(needed)) {
            return std::make_unique<PipelineEncoder>(recipe);
        }
        missing = fail(ErrorCode::unsupported, "GStreamer has no {} to write {} with; install {}",
                       needed.name, extension, needed.package);
    }
    return missing;
}

}  // namespace

void surfacectl_find_encoder(std::string_view extension, Result<std::unique_ptr<Encoder>>& found) {
    found = find_encoder(extension);
}

}  // namespace surface::ctl
