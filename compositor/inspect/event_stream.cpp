// `surfacectl events`: the log, and the events that are too frequent to be logged.

#include <atomic>

#include "compositor/base/deferred.h"
#include "compositor/inspect/stream.h"
#include "compositor/inspect/why.h"
#include "shared/json.h"
#include "shared/mode_name.h"
#include "shared/names.h"
#include "shared/text.h"

namespace surface::compositor {
namespace {

class EventStream final : public Stream {
public:
    EventStream(const Outputs& outputs, CompositorEvents& events, ClientRegistry& clients, EventLoop& loop,
                std::shared_ptr<StreamWriter> writer)
        : outputs_(outputs), writer_(std::move(writer)), displays_(loop, [this] { announce_displays(); }) {
        send({"start"}, "following the daemon's events");
        connections_.push_back(events.layer.connect(this, &EventStream::on_layer));
        connections_.push_back(events.layer_frame_late.connect(this, &EventStream::on_late));
        connections_.push_back(events.displays_changed.connect([this] { displays_.request(); }));
        connections_.push_back(clients.changed.connect([this](const Owner& owner, bool is_connected) {
            send({is_connected ? "connected" : "disconnected", owner.pid},
                 fmt::format("{} client, process {} of user {}", owner.is_wayland ? "a Wayland" : "a native",
                             owner.pid, owner.uid));
        }));
    }

    void finish() override { writer_->finish(); }

private:
    /// Any thread may call this.
    void send(const LogFields& fields, std::string message) {
        constexpr std::size_t max_waiting = 1 << 20;
        if (writer_->is_behind(max_waiting)) {
            ++lost_;
            return;
        }
        if (const std::uint64_t lost = lost_.exchange(0); lost > 0) {
            put({"lost"}, fmt::format("{} events were left out, as this reader was behind", lost));
        }
        put(fields, std::move(message));
    }

    void put(const LogFields& fields, std::string message) const {
        const std::size_t bytes = 256 + message.size();
        writer_->send(bytes, [fields, time = std::chrono::steady_clock::now(), message = std::move(message)] {
            return line_of({{"time", seconds_of(time)},
                            {"event", fields.event.empty() ? "log" : fields.event},
                            {"pid", fields.pid != 0 ? Json(fields.pid) : Json(nullptr)},
                            {"layer", fields.layer != 0 ? Json(fields.layer) : Json(nullptr)},
                            {"message", message}});
        });
    }

    void send(std::string_view event, const Layer& layer, std::string_view more) {
        const auto id = static_cast<std::uint64_t>(layer.id);
        send({event, layer.owner.pid, false, id},
             fmt::format("layer {} {} of process {}{}", id, in_quotes(layer.name), layer.owner.pid, more));
    }

    void on_layer(const Layer& layer, LayerEvent event) {
        constexpr std::array events{"created", "renamed", "destroyed"};
        send(events[static_cast<std::size_t>(event)], layer, "");
    }

    void on_late(const Layer& layer, const FrameLog::Entry& frame) {
        send(
            "late", layer,
            fmt::format(": frame {} was {} late, as {}", frame.times.frame_number,
                        to_text(*frame.times.presented - frame.due.present), cause_of(frame.times.lateness)));
    }

    std::map<std::string, std::string> describe_displays() const {
        std::map<std::string, std::string> states;
        for (const DisplayInfo& display : outputs_.describe()) {
            std::string& state = states[display.name] = name_of(display.state);
            if (display.state != DisplayState::disconnected) {
                state += ", " + mode_name(display.size, display.refresh_period);
            }
        }
        return states;
    }

    void announce_displays() {
        const auto before = std::exchange(states_, describe_displays());
        for (const auto& [name, state] : states_) {
            if (const auto known = before.find(name); known == before.end() || known->second != state) {
                send({"display"}, fmt::format("{} is {}", printable(name), state));
            }
        }
    }

    const Outputs& outputs_;

    std::shared_ptr<StreamWriter> writer_;
    std::atomic<std::uint64_t> lost_ = 0;
    std::map<std::string, std::string> states_ = describe_displays();
    Deferred displays_;
    std::vector<SignalConnection> connections_;
    LogTap log_{[this](std::string_view line, const LogFields& fields) { send(fields, std::string(line)); }};
};

}  // namespace

std::unique_ptr<Stream> stream_events(const Outputs& outputs, CompositorEvents& events,
                                      ClientRegistry& clients, EventLoop& loop,
                                      std::shared_ptr<StreamWriter> writer) {
    return std::make_unique<EventStream>(outputs, events, clients, loop, std::move(writer));
}

}  // namespace surface::compositor
