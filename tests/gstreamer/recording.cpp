#include "tests/gstreamer/recording.h"

#include "tests/gstreamer/pipeline.h"
#include "tests/support/programs.h"

namespace surface::test {
namespace {

GstVideoInfo input_of(GstElement* element) {
    const Owned<GstPad> pad(gst_element_get_static_pad(element, "sink"));
    GstVideoInfo info;
    gst_video_info_from_caps(&info, Owned<GstCaps>(gst_pad_get_current_caps(pad.get())).get());
    return info;
}

}  // namespace

Video::Video(const std::string& path) {
    const Pipeline pipeline("filesrc location=\"" + path + "\" ! decodebin ! identity name=decoded ! " +
                            exact_converter +
                            " ! video/x-raw,format=BGRx ! appsink name=frames sync=false wait-on-eos=false");
    pipeline.request(GST_STATE_PAUSED);
    pipeline.settle();
    const GstVideoInfo info = input_of(pipeline.element("decoded"));
    size = {info.width, info.height};
    colorimetry = Owned<gchar>(gst_video_colorimetry_to_string(&info.colorimetry)).get();
    gint64 nanoseconds = 0;
    gst_element_query_duration(pipeline.get(), GST_FORMAT_TIME, &nanoseconds);
    length = Duration(nanoseconds);

    pipeline.request(GST_STATE_PLAYING);
    while (true) {
        GstSample* sample = nullptr;
        g_signal_emit_by_name(pipeline.element("frames"), "try-pull-sample",
                              GstClockTime{wait_timeout.count()}, &sample);
        if (sample == nullptr) {
            break;
        }
        GstBuffer* buffer = gst_sample_get_buffer(sample);
        std::vector<std::uint32_t> pixels(gst_buffer_get_size(buffer) / 4);
        gst_buffer_extract(buffer, 0, pixels.data(), 4 * pixels.size());
        frames.push_back(
            {Duration(buffer->pts), [pixels = std::move(pixels), width = size.width](int x, int y) {
                 return pixels.at(y * width + x) & 0xffffffU;
             }});
        gst_sample_unref(sample);
    }
    pipeline.next(GST_MESSAGE_EOS);
}

std::vector<std::string> recorder(const std::string& socket, std::vector<std::string> arguments) {
    // This sets GST_REGISTRY, which surfacectl inherits.
    start_gstreamer();
    arguments.insert(arguments.begin(), {built("SURFACECTL"), "--socket", socket, "record"});
    return arguments;
}

}  // namespace surface::test
