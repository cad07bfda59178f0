// A video player. GStreamer plays into a SurfaceView, and the controls are drawn over the video.

#include <gst/gst.h>

#include <filesystem>

#include "libclient/examples/app.h"

namespace example {
namespace {

using namespace surface;
using ui::Align;

/// A playbin that plays a file in a loop.
class Film {
public:
    explicit Film(const std::string& path) {
        if (!playbin_ || sink_ == nullptr) {
            gst_clear_object(&sink_);
            throw std::runtime_error("GStreamer lacks playbin or surfacesink; is GST_PLUGIN_PATH set?");
        }
        g_autofree char* uri = gst_filename_to_uri(path.c_str(), nullptr);
        g_object_set(playbin_.get(), "uri", uri, "video-sink", sink_, nullptr);
    }
    Film(const Film&) = delete;
    Film& operator=(const Film&) = delete;
    ~Film() { set_state(GST_STATE_NULL); }

    void play_into(const Surface& surface) {
        g_object_set(sink_, "surface", &surface, nullptr);
        set_state(GST_STATE_PLAYING);
    }
    void set_state(GstState state) { gst_element_set_state(playbin_.get(), state); }
    void seek(double seconds) {
        gst_element_seek_simple(playbin_.get(), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
                                static_cast<gint64>(seconds * GST_SECOND));
    }

    /// Handles the pipeline's messages, and updates `position`, `duration` and `size`.
    void poll() {
        const auto wanted = static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
        if (g_autoptr(GstMessage) message = gst_bus_pop_filtered(GST_ELEMENT_BUS(playbin_.get()), wanted)) {
            if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
                g_autoptr(GError) error = nullptr;
                gst_message_parse_error(message, &error, nullptr);
                throw std::runtime_error(error->message);
            }
            seek(0);
        }
        if (gint64 time = 0; gst_element_query_position(playbin_.get(), GST_FORMAT_TIME, &time) != FALSE) {
            position = static_cast<double>(time) / GST_SECOND;
        }
        if (gint64 time = 0; gst_element_query_duration(playbin_.get(), GST_FORMAT_TIME, &time) != FALSE) {
            duration = std::max(static_cast<double>(time) / GST_SECOND, 0.001);
        }
        g_autoptr(GstPad) pad = gst_element_get_static_pad(sink_, "sink");
        if (g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad)) {
            gst_structure_get(gst_caps_get_structure(caps, 0), "width", G_TYPE_INT, &size.width, "height",
                              G_TYPE_INT, &size.height, nullptr);
        }
    }

    double position = 0;  ///< In seconds.
    double duration = 1;  ///< In seconds.
    Size size{16, 9};

private:
    std::unique_ptr<GstElement, void (*)(void*)> playbin_{gst_element_factory_make("playbin", nullptr),
                                                          gst_object_unref};
    GstElement* sink_ = gst_element_factory_make("surfacesink", nullptr);  ///< Owned by the playbin.
};

class PlayButton : public ui::View {
public:
    bool is_playing = true;

protected:
    void draw(ui::Canvas& canvas) override {
        canvas.draw_circle({24, 24}, 24, {bright});
        if (is_playing) {
            canvas.draw_round_rect({16, 15, 5, 18}, 2, {night});
            canvas.draw_round_rect({27, 15, 5, 18}, 2, {night});
        } else {
            canvas.draw_path(ui::Path().move_to({18, 14}).line_to({35, 24}).line_to({18, 34}), {night});
        }
    }
};

std::string clock_text(double seconds) {
    const auto whole = static_cast<int>(seconds);
    return std::to_string(whole / 60) + (whole % 60 < 10 ? ":0" : ":") + std::to_string(whole % 60);
}

void play(App& app) {
    if (app.arguments.size() != 1) {
        throw std::runtime_error("give it a video: player FILE [X Y W H]");
    }
    gst_init(nullptr, nullptr);
    Film film(app.arguments[0]);
    ui::Container& root = app.window.root();
    auto& video = root.add<ui::SurfaceView>(
        {ui::fill, ui::fill},
        ui::SurfaceListener{.created = [&](const Surface& surface) { film.play_into(surface); }});

    // Views that are added after the SurfaceView are drawn over the video.
    auto& controls = root.add<ui::Container>({ui::fill, 72, ui::Insets::all(20), Align::start, Align::end},
                                             ui::Container::Arrangement::row, 18, ui::Insets{12, 12, 24, 12});
    controls.set_background(ui::Paint{.color = night, .alpha = 0.8}).set(ui::Property::corner_radius, 36);
    auto& button = controls.add<PlayButton>({48, 48});
    controls.add<ui::TextView>({130, ui::fill}, std::filesystem::path(app.arguments[0]).stem(), font(18, 600),
                               bright);
    auto& slider = controls.add<ui::Container>({ui::fill, ui::fill});
    const ui::Layout line{ui::fill, 4, {}, Align::start, Align::center};
    slider.add<ui::View>(line).set_background(ui::Paint{.color = bright, .alpha = 0.2});
    auto& progress = slider.add<ui::View>(line).set_background(ui::Paint{accent}).set_pivot(Point{});
    auto& time = controls.add<ui::TextView>({110, ui::fill}, "", font(17, 500, Align::end), muted);

    button.on_click([&] {
        button.is_playing = !button.is_playing;
        button.invalidate();
        film.set_state(button.is_playing ? GST_STATE_PLAYING : GST_STATE_PAUSED);
    });
    button.request_focus();
    slider.on_input([&](const InputEvent& event) {
        const auto* touch = std::get_if<TouchEvent>(&event);
        const auto* mouse = std::get_if<PointerEvent>(&event);
        if ((touch != nullptr && touch->action < TouchEvent::Action::up) ||
            (mouse != nullptr && mouse->action == PointerEvent::Action::press)) {
            const double x = (touch != nullptr ? touch->position : mouse->position).x;
            film.seek(film.duration * std::clamp(x / slider.frame().width, 0.0, 1.0));
        }
        return true;
    });
    video.on_click([&] { controls.animate({.to = controls.get(ui::Property::alpha) < 0.5 ? 1.0 : 0.0}); });

    double shown_position = -1;
    app.run([&] {
        film.poll();
        const Size room = root.frame().size();
        const int width = std::min(room.width, room.height * film.size.width / film.size.height);
        video.set_layout(
            {width, width * film.size.height / film.size.width, {}, Align::center, Align::center});
        // Limit the updates, because each change to a view wakes this loop again.
        if (std::abs(film.position - shown_position) >= 0.1) {
            shown_position = film.position;
            progress.set(ui::Property::scale_x, std::min(1.0, film.position / film.duration));
            time.set_text(clock_text(film.position) + " / " + clock_text(film.duration));
        }
    });
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) {
    return example::run_app(argc, argv, example::play);
}
