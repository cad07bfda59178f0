#include "tests/gstreamer/pipeline.h"

#include <fmt/core.h>

#include <cstring>

#include "tests/support/programs.h"

namespace surface::test {
namespace {

void throw_if(GError* error) {
    if (const Owned<GError> owned{error}) {
        throw std::runtime_error(error->message);
    }
}

GstVideoInfo info_of(const ClipOptions& options) {
    GstVideoInfo info;
    gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, options.size.width, options.size.height);
    return info;
}

}  // namespace

void start_gstreamer() {
    if (gst_is_initialized()) {
        return;
    }
    // Keep the registry in the build directory, so that tests in the QEMU guest can reuse it.
    ::setenv("GST_REGISTRY", built("SURFACED_REGISTRY").c_str(), 1);
    gst_init(nullptr, nullptr);
    g_log_set_always_fatal(static_cast<GLogLevelFlags>(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING));
    GError* error = nullptr;
    const Owned<GstPlugin> plugin(gst_plugin_load_file(built("SURFACED_SINK").c_str(), &error));
    throw_if(error);
}

Pipeline::Pipeline(const std::string& description) {
    start_gstreamer();
    GError* error = nullptr;
    GstElement* parsed =
        gst_parse_launch_full(description.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error);
    throw_if(error);
    pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
}

Pipeline::~Pipeline() {
    request(GST_STATE_NULL);
}

GstElement* Pipeline::element(const char* name) const {
    return Owned<GstElement>(gst_bin_get_by_name(GST_BIN(get()), name)).get();
}

void Pipeline::request(GstState state) const {
    gst_element_set_state(get(), state);
}

void Pipeline::settle() const {
    const GstStateChangeReturn outcome = gst_element_get_state(get(), nullptr, nullptr, wait_timeout.count());
    if (outcome == GST_STATE_CHANGE_FAILURE || outcome == GST_STATE_CHANGE_ASYNC) {
        throw std::runtime_error(outcome == GST_STATE_CHANGE_FAILURE ? error() : "a change of state hangs");
    }
}

void Pipeline::seek(Duration position, double rate) const {
    const auto flags = static_cast<GstSeekFlags>(GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE);
    if (!gst_element_seek(get(), rate, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET, position.count(),
                          GST_SEEK_TYPE_NONE, 0)) {
        throw std::runtime_error("cannot seek");
    }
}

Owned<GstMessage> Pipeline::next(int types, Duration timeout) const {
    const Owned<GstBus> bus(gst_element_get_bus(get()));
    Owned<GstMessage> message(
        gst_bus_timed_pop_filtered(bus.get(), timeout == forever ? GST_CLOCK_TIME_NONE : timeout.count(),
                                   static_cast<GstMessageType>(types | GST_MESSAGE_ERROR)));
    if (!message) {
        throw std::runtime_error("no message came");
    }
    if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR) {
        GError* error = nullptr;
        gst_message_parse_error(message.get(), &error, nullptr);
        throw_if(error);
    }
    return message;
}

std::string Pipeline::error() const try {
    next(GST_MESSAGE_EOS);
    return "it played to its end";
} catch (const std::runtime_error& error) {
    return error.what();
}

void Pipeline::push(Owned<GstBuffer> frame) const {
    GstFlowReturn flow{};
    g_signal_emit_by_name(element("source"), "push-buffer", frame.get(), &flow);
}

void Pipeline::end() const {
    GstFlowReturn flow{};
    g_signal_emit_by_name(element("source"), "end-of-stream", &flow);
}

std::string raw_caps(const ClipOptions& options) {
    const bool is_601 = options.dataspace.standard == Dataspace::Standard::bt601;
    const bool is_full = options.dataspace.range == Dataspace::Range::full;
    const GstVideoColorimetry colors{is_full ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235,
                                     is_601 ? GST_VIDEO_COLOR_MATRIX_BT601 : GST_VIDEO_COLOR_MATRIX_BT709,
                                     GST_VIDEO_TRANSFER_BT709, GST_VIDEO_COLOR_PRIMARIES_BT709};
    return fmt::format("video/x-raw,format=I420,width={},height={},framerate={}/1,colorimetry={}",
                       options.size.width, options.size.height, options.frame_rate,
                       Owned<gchar>(gst_video_colorimetry_to_string(&colors)).get());
}

void paint_into(GstBuffer* buffer, const ClipOptions& options, int number) {
    GST_BUFFER_PTS(buffer) = gst_util_uint64_scale(number, GST_SECOND, options.frame_rate);
    GST_BUFFER_DURATION(buffer) = GST_SECOND / options.frame_rate;
    const GstVideoInfo info = info_of(options);
    GstVideoFrame frame;
    if (!gst_video_frame_map(&frame, &info, buffer, GST_MAP_WRITE)) {
        throw std::runtime_error("cannot map a frame");
    }
    for (int plane = 0; const auto& samples : paint_frame(options, number)) {
        const std::size_t width = GST_VIDEO_INFO_COMP_WIDTH(&info, plane);
        for (std::size_t y = 0; y < samples.size() / width; ++y) {
            std::memcpy(
                GST_VIDEO_FRAME_COMP_DATA(&frame, plane) + y * GST_VIDEO_FRAME_COMP_STRIDE(&frame, plane),
                &samples[y * width], width);
        }
        ++plane;
    }
    gst_video_frame_unmap(&frame);
}

Owned<GstBuffer> raw_frame(const ClipOptions& options, int number) {
    Owned<GstBuffer> buffer(gst_buffer_new_allocate(nullptr, info_of(options).size, nullptr));
    paint_into(buffer.get(), options, number);
    return buffer;
}

}  // namespace surface::test
