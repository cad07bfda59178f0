// The GStreamer interface of surfacesink: the element, its properties and the plugin. See docs/video.md.

#include <gst/video/gstvideosink.h>

#include "shared/limits.h"
#include "tools/gstreamer/log.h"
#include "tools/gstreamer/playback.h"

GST_DEBUG_CATEGORY(surface_sink_debug);

namespace surface::gst {
namespace {

/// How long before its present time a frame is queued. The daemon needs up to one refresh period, and the
/// rest allows for a streaming thread that wakes late.
constexpr GstClockTime default_render_delay = 40 * GST_MSECOND;

struct State {
    /// Guards the members below. `playback` changes only in state changes, while streaming is stopped.
    std::mutex mutex;
    Settings settings;
    std::shared_ptr<Playback> playback;
    std::uint64_t frames_copied = 0;  ///< The count of the last playback, after it has ended.
};

struct GstSurfaceSink {
    GstVideoSink parent;
    State* state;
};

struct GstSurfaceSinkClass {
    GstVideoSinkClass parent;
};

G_DEFINE_TYPE(GstSurfaceSink, surface_sink, GST_TYPE_VIDEO_SINK)  // NOLINT

GstBaseSinkClass& base_class() {
    return *GST_BASE_SINK_CLASS(surface_sink_parent_class);
}

State& state_of(gpointer sink) {
    return *static_cast<GstSurfaceSink*>(sink)->state;
}

/// Returns null below PAUSED. The pad is inactive then, so streaming callbacks never see null.
std::shared_ptr<Playback> playback_of(gpointer sink) {
    State& state = state_of(sink);
    const std::scoped_lock lock(state.mutex);
    return state.playback;
}

// Properties.

enum class Property : guint {
    surface = 1,
    token,
    socket,
    layer_name,
    display,
    x,
    y,
    width,
    height,
    z,
    frames_copied
};

std::string* text_in(Settings& settings, Property property) {
    switch (property) {
    case Property::token: return &settings.token;
    case Property::socket: return &settings.socket;
    case Property::layer_name: return &settings.layer_name;
    case Property::display: return &settings.placement.display;
    default: return nullptr;
    }
}

std::int32_t* number_in(Placement& placement, Property property) {
    switch (property) {
    case Property::x: return &placement.box.x;
    case Property::y: return &placement.box.y;
    case Property::width: return &placement.box.width;
    case Property::height: return &placement.box.height;
    case Property::z: return &placement.z;
    default: return nullptr;
    }
}

void set_property(GObject* sink, guint id, const GValue* value, GParamSpec* spec) {
    State& state = state_of(sink);
    std::unique_lock lock(state.mutex);
    const Property property{id};
    if (std::string* text = text_in(state.settings, property)) {
        const gchar* given = g_value_get_string(value);
        *text = given != nullptr ? given : "";
    } else if (std::int32_t* number = number_in(state.settings.placement, property)) {
        *number = g_value_get_int(value);
    } else {
        const auto* given = static_cast<const Surface*>(g_value_get_pointer(value));
        state.settings.surface = given != nullptr ? std::optional(*given) : std::nullopt;
    }
    if (const auto playback = state.playback; playback && (spec->flags & GST_PARAM_MUTABLE_PLAYING) != 0) {
        const Placement placement = state.settings.placement;
        lock.unlock();
        playback->place(placement);
    }
}

void get_property(GObject* sink, guint id, GValue* value, GParamSpec* /*spec*/) {
    State& state = state_of(sink);
    const std::scoped_lock lock(state.mutex);
    const Property property{id};
    if (const std::string* text = text_in(state.settings, property)) {
        g_value_set_string(value, text->empty() ? nullptr : text->c_str());
    } else if (const std::int32_t* number = number_in(state.settings.placement, property)) {
        g_value_set_int(value, *number);
    } else {
        g_value_set_uint64(value, state.playback ? state.playback->frames_copied() : state.frames_copied);
    }
}

void install_properties(GObjectClass* type) {
    const auto flags = [](int bits) { return static_cast<GParamFlags>(bits | G_PARAM_STATIC_STRINGS); };
    const GParamFlags stopped = flags(G_PARAM_READWRITE | GST_PARAM_MUTABLE_READY);
    const GParamFlags live = flags(G_PARAM_READWRITE | GST_PARAM_MUTABLE_PLAYING);
    // These are write-only, so that tools that print every property do not print a secret.
    const GParamFlags unread = flags(G_PARAM_WRITABLE | GST_PARAM_MUTABLE_READY);
    const auto install = [type](Property property, GParamSpec* spec) {
        g_object_class_install_property(type, static_cast<guint>(property), spec);
    };
    constexpr auto reach = static_cast<gint>(limits::coordinate / 2);

    install(Property::surface, g_param_spec_pointer("surface", "Surface",
                                                    "A surface::Surface to play into; it is copied", unread));
    install(Property::token, g_param_spec_string("token", "Token", "A token to produce into another's queue",
                                                 nullptr, unread));
    install(Property::socket,
            g_param_spec_string("socket", "Socket", "The daemon's socket, instead of the default", nullptr,
                                stopped));
    install(Property::layer_name,
            g_param_spec_string("layer-name", "Layer name", "The name of the sink's own layer",
                                Settings{}.layer_name.c_str(), stopped));
    install(Property::display,
            g_param_spec_string("display", "Display", "The connector for that layer, instead of the first",
                                nullptr, live));
    install(Property::x, g_param_spec_int("x", "X", "The left edge of the box that the video is fitted into",
                                          -reach, reach, 0, live));
    install(Property::y, g_param_spec_int("y", "Y", "The top edge of that box", -reach, reach, 0, live));
    install(Property::width, g_param_spec_int("width", "Width", "Its width; 0 reaches to the display's edge",
                                              0, reach, 0, live));
    install(Property::height,
            g_param_spec_int("height", "Height", "Its height; 0 reaches to the display's edge", 0, reach, 0,
                             live));
    install(Property::z,
            g_param_spec_int("z", "Z", "The layer's place in the stack", G_MININT, G_MAXINT, 0, live));
    install(Property::frames_copied,
            g_param_spec_uint64("frames-copied", "Frames copied", "How many frames the sink had to copy", 0,
                                G_MAXUINT64, 0, flags(G_PARAM_READABLE)));
}

// States.

bool start_playback(GstElement* sink) {
    State& state = state_of(sink);
    std::unique_lock lock(state.mutex);
    const Settings settings = state.settings;
    lock.unlock();
    auto playback = Playback::open(*GST_BASE_SINK(sink), settings);
    if (!playback) {
        GST_ELEMENT_ERROR(sink, RESOURCE, OPEN_WRITE,
                          ("Cannot open a surface: %s", playback.error().message.c_str()), (nullptr));
        return false;
    }
    lock.lock();
    state.playback = std::move(*playback);
    return true;
}

void stop_playback(GstElement* sink) {
    State& state = state_of(sink);
    // Destroy the playback after unlocking, because its thread may be in a bus handler that reads a property.
    std::shared_ptr<Playback> ending;
    const std::scoped_lock lock(state.mutex);
    ending.swap(state.playback);
    state.frames_copied = ending ? ending->frames_copied() : 0;
}

/// The sink is connected to the queue only in PAUSED and PLAYING, so that in READY it can be given another
/// queue.
GstStateChangeReturn change_state(GstElement* sink, GstStateChange change) {
    const bool starts = change == GST_STATE_CHANGE_READY_TO_PAUSED;
    if (starts && !start_playback(sink)) {
        return GST_STATE_CHANGE_FAILURE;
    }
    const GstStateChangeReturn outcome = base_class().parent_class.change_state(sink, change);
    if (change == GST_STATE_CHANGE_PAUSED_TO_READY || change == GST_STATE_CHANGE_READY_TO_NULL ||
        (starts && outcome == GST_STATE_CHANGE_FAILURE)) {
        stop_playback(sink);
    }
    return outcome;
}

template <bool Interrupted>
gboolean set_interrupted(GstBaseSink* sink) {
    if (const auto playback = playback_of(sink)) {
        playback->set_interrupted(Interrupted);
    }
    return TRUE;
}

// The stream.

gboolean set_info(GstVideoSink* sink, GstCaps* caps, const GstVideoInfo* info) {
    playback_of(sink)->set_stream(Stream(*caps, *info));
    return TRUE;
}

gboolean on_event(GstBaseSink* sink, GstEvent* event) {
    const auto playback = playback_of(sink);
    switch (playback ? GST_EVENT_TYPE(event) : GST_EVENT_UNKNOWN) {
    case GST_EVENT_STREAM_START: playback->set_orientation(Transform::normal); break;
    case GST_EVENT_FLUSH_STOP: playback->flush(); break;
    case GST_EVENT_TAG: {
        GstTagList* tags = nullptr;
        gst_event_parse_tag(event, &tags);
        if (const auto orientation = orientation_in(tags)) {
            playback->set_orientation(*orientation);
        }
        break;
    }
    default: break;
    }
    return base_class().event(sink, event);
}

GstFlowReturn wait_event(GstBaseSink* sink, GstEvent* event) {
    const GstFlowReturn flow = base_class().wait_event(sink, event);
    const bool ends = flow == GST_FLOW_OK && GST_EVENT_TYPE(event) == GST_EVENT_EOS;
    return ends ? playback_of(sink)->wait_for_end() : flow;
}

gboolean on_query(GstBaseSink* sink, GstQuery* query) {
    if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) {
        playback_of(sink)->drain();
    }
    return base_class().query(sink, query);
}

// The type.

void surface_sink_init(GstSurfaceSink* sink) {
    sink->state = new State;
    GstBaseSink* base = GST_BASE_SINK(sink);
    gst_base_sink_set_render_delay(base, default_render_delay);
    // GstBaseSink measures lateness from one render delay before the present time, so allow that much more.
    gst_base_sink_set_max_lateness(base, gst_base_sink_get_max_lateness(base) + gint64{default_render_delay});
}

void finalize(GObject* sink) {
    delete &state_of(sink);
    G_OBJECT_CLASS(surface_sink_parent_class)->finalize(sink);
}

void surface_sink_class_init(GstSurfaceSinkClass* type) {
    GObjectClass* object = G_OBJECT_CLASS(type);
    object->set_property = set_property;
    object->get_property = get_property;
    object->finalize = finalize;
    install_properties(object);

    GstElementClass* element = GST_ELEMENT_CLASS(type);
    element->change_state = change_state;
    gst_element_class_set_static_metadata(element, "surfaced video sink", "Sink/Video",
                                          "Plays video into a layer or a queue of the surfaced compositor",
                                          "The surfaced project");
    gst_element_class_add_pad_template(
        element, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, supported_caps().get()));

    GstBaseSinkClass* base = GST_BASE_SINK_CLASS(type);
    base->unlock = set_interrupted<true>;
    base->unlock_stop = set_interrupted<false>;
    base->event = on_event;
    base->wait_event = wait_event;
    base->query = on_query;
    base->propose_allocation = [](GstBaseSink* sink, GstQuery* query) -> gboolean {
        return playback_of(sink)->propose_allocation(query);
    };
    base->preroll = [](GstBaseSink* sink, GstBuffer* frame) { return playback_of(sink)->preroll(frame); };
    base->render = [](GstBaseSink* sink, GstBuffer* frame) { return playback_of(sink)->render(frame); };
    type->parent.set_info = set_info;
}

gboolean register_elements(GstPlugin* plugin) {
    GST_DEBUG_CATEGORY_INIT(surface_sink_debug, "surfacesink", 0, "surfaced video sink");
    // GST_RANK_NONE keeps autovideosink from choosing this sink on a desktop.
    return gst_element_register(plugin, "surfacesink", GST_RANK_NONE, surface_sink_get_type());
}

}  // namespace
}  // namespace surface::gst

#define PACKAGE "surfaced"
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, surfaced, "Video for the surfaced compositor",
                  surface::gst::register_elements, SURFACED_VERSION, GST_LICENSE_UNKNOWN, PACKAGE, PACKAGE)
