#include "compositor/inspect/reports.h"

#include <algorithm>

#include "compositor/core/describe.h"
#include "compositor/input/idle.h"
#include "compositor/windows/windows.h"
#include "shared/format.h"
#include "shared/json.h"
#include "shared/names.h"

namespace surface::compositor {
namespace {

Json json_of(const Buffer& buffer) {
    return {{"size", {buffer.size().width, buffer.size().height}},
            {"format", info_of(buffer.format()).name},
            {"modifier", buffer.modifier()},
            {"memory", buffer.is_dma_buf() ? "dma-buf" : "shared"},
            {"bytes", pixel_bytes(buffer)}};
}

Json json_of(const FrameLog::Entry& frame) {
    const FrameTimes& times = frame.times;
    return {{"number", times.frame_number},
            {"pid", frame.pid},
            {"dequeued", seconds_of(frame.dequeued)},
            {"queued", seconds_of(times.queued)},
            {"ready", seconds_of(times.ready)},
            {"latched", seconds_of(times.latched)},
            {"composed", seconds_of(times.composed)},
            {"presented", seconds_of(times.presented)},
            {"released", seconds_of(times.released)},
            {"dropped", times.dropped},
            {"late", times.lateness == Lateness::none ? Json(nullptr) : Json(name_of(times.lateness))}};
}

Json slots_of(const queue::ConsumerHalf& half) {
    Json slots = Json::array();
    for (std::uint8_t index = 0; index < queue::slot_count; ++index) {
        const queue::Slot slot{index};
        const queue::ConsumerHalf::Holders holders = half.holders_of(slot);
        if (holders == queue::ConsumerHalf::Holders{}) {
            continue;
        }
        const auto& waiting = half.waiting().entries();
        const auto entry = std::ranges::find(waiting, slot, [](const auto& one) { return one.frame.slot; });
        const bool is_queued = entry != waiting.end();
        const BufferRef& buffer = half.buffer_of(slot);
        slots.push_back({{"slot", index},
                         {"owner", is_queued              ? "queue"
                                   : holders.acquired > 0 ? "compositor"
                                                          : "producer"},
                         {"frame", is_queued              ? Json(entry->frame.number)
                                   : holders.acquired > 0 ? Json(half.acquired_number(slot))
                                                          : Json(nullptr)},
                         {"fence", is_queued ? Json(entry->ready ? "signalled" : "pending") : Json(nullptr)},
                         {"buffer", buffer ? json_of(*buffer) : Json(nullptr)}});
    }
    return slots;
}

std::uint64_t memory_of(const Layer& layer, const queue::ConsumerHalf* queue) {
    std::vector<const Buffer*> buffers;
    for (const auto* content : {&layer.content, &layer.fallback}) {
        buffers.push_back(*content ? (*content)->buffer.get() : nullptr);
    }
    for (std::uint8_t slot = 0; queue != nullptr && slot < queue::slot_count; ++slot) {
        buffers.push_back(queue->buffer_of(queue::Slot{slot}).get());
    }
    std::erase(buffers, nullptr);
    std::ranges::sort(buffers);
    std::uint64_t bytes = 0;
    for (const Buffer* buffer : std::span(buffers.begin(), std::ranges::unique(buffers).begin())) {
        bytes += pixel_bytes(*buffer);
    }
    return bytes;
}

struct LayerStats {
    LayerInfo info;
    FrameStats stats{};
    std::ptrdiff_t depth = 0;
    std::uint64_t memory = 0;
    std::uint64_t updates = 0;
};

Json json_of(const LayerStats& layer) {
    Json late = Json::object();
    for (std::size_t cause = 1; cause < layer.stats.late.size(); ++cause) {
        late[std::string(name_of(static_cast<Lateness>(cause)))] = layer.stats.late[cause].count;
    }
    return {{"id", layer.info.id},
            {"name", layer.info.name},
            {"pid", layer.info.pid},
            {"visible", layer.info.visible},
            {"stale", layer.info.stale},
            {"composition", name_of(layer.info.composition)},
            {"updates", layer.updates},
            {"queued", layer.stats.queued},
            {"presented", layer.stats.presented},
            {"dropped", layer.stats.dropped},
            {"late", late},
            {"latency_sum", seconds_of(layer.stats.latency)},
            {"depth", layer.depth},
            {"bytes", layer.memory}};
}

struct SessionCost {
    Owner owner;
    ClientCost cost;
};

Json json_of(const SessionCost& session) {
    const auto& [owner, cost] = session;
    return {{"session", owner.session},
            {"pid", owner.pid},
            {"uid", owner.uid},
            {"protocol", owner.is_wayland ? "wayland" : "native"},
            {"scene_sum", seconds_of(cost.scene_time)},
            {"draw_sum", seconds_of(cost.draw_time)},
            {"applied", cost.transactions},
            {"held_back", {{"requests", cost.requests_are_held_back}, {"layers", cost.layers_are_held_back}}},
            {"held_back_count", cost.times_held_back},
            {"held_back_sum", seconds_of(cost.time_held_back)},
            {"last_held_back", seconds_of(cost.last_held_back)}};
}

Json describe_windows(Windows& windows) {
    const Supervision& supervision = windows.supervision();
    Json list = Json::array();
    const auto add = [&list](LayerId id, const std::string& app_id, std::optional<WindowFault> fault) {
        Json faults;
        for (const std::string_view name : Names<WindowFault>::values) {
            faults[std::string(name)] = fault && name_of(*fault) == name;
        }
        list.push_back({{"id", id}, {"name", app_id}, {"fault", faults}});
    };
    for (const auto& [id, window] : windows.all()) {
        add(id, window->info().app_id, supervision.fault_of(id));
    }
    for (const WindowFaultEvent& window : supervision.faults()) {
        if (window.fault == WindowFault::closed) {
            add(window.window, window.app_id, window.fault);
        }
    }
    return list;
}

Json describe_kiosk(const Compositor& compositor, const KioskParts& kiosk) {
    const Supervision& supervision = kiosk.windows.supervision();
    const std::vector<WindowFaultEvent> faults = supervision.faults();
    const auto count = [&faults](WindowFault fault) {
        return std::ranges::count(faults, fault, &WindowFaultEvent::fault);
    };
    const Scene& scene = compositor.scene();
    const auto stale_layers =
        std::ranges::count_if(scene.layers_with_max_age(), [&](LayerId id) { return scene.at(id).is_stale; });
    Json json{{"restarts", kiosk.restarts},
              {"idle", kiosk.idle.is_idle()},
              // An exact time would let a user without the `input` permission time another user's typing.
              {"since_input",
               std::chrono::floor<std::chrono::seconds>(kiosk.idle.idle_clock().time_since_input()).count()},
              {"stale_layers", stale_layers + count(WindowFault::stale)},
              {"unresponsive_layers", count(WindowFault::unresponsive)},
              {"window_count", kiosk.windows.all().size()},
              {"window_restarts", supervision.totals().successors},
              {"restart_requests", supervision.totals().restart_requests},
              {"windows", describe_windows(kiosk.windows)},
              {"connectors", Json::array()}};
    for (std::size_t i = 0; i < supervision.totals().faults.size(); ++i) {
        json["window_faults"][std::string(Names<WindowFault>::values[i])] = supervision.totals().faults[i];
    }
    for (const DisplayInfo& display : compositor.outputs().describe()) {
        Json states;
        for (const std::string_view name : Names<DisplayState>::values) {
            states[std::string(name)] = name_of(display.state) == name;
        }
        json["connectors"].push_back({{"name", display.name}, {"state", states}});
    }
    return json;
}

struct Use {
    std::string_view key;  ///< The limit's key under [limits].
    double used = 0;
    std::uint64_t limit = 0;
};

Use count(std::string_view key, std::uint64_t used, std::uint64_t limit) {
    return {key, static_cast<double>(used), limit};
}

Use mebibytes(std::string_view key, std::uint64_t used, std::uint64_t limit) {
    return {key, static_cast<double>(used) / (1U << 20U), limit >> 20U};
}

Json json_of(const std::vector<Use>& uses) {
    Json json = Json::object();
    for (const auto& [key, used, limit] : uses) {
        json[std::string(key)] = {{"used", key.ends_with("_mib") ? Json(used) : Json(std::llround(used))},
                                  {"limit", limit}};
    }
    return json;
}

}  // namespace

Report report_queue(const Compositor& compositor, const QueueFinder& find_queue, LayerId id) {
    const Layer& layer = compositor.scene().at(id);
    const queue::ConsumerHalf* queue = find_queue(id);
    const auto producer = queue != nullptr ? queue->producer() : std::nullopt;
    Json json{{"id", id},
              {"name", layer.name},
              {"time", seconds_of(compositor.clock().now())},
              {"producer", producer ? Json{{"kind", name_of(producer->first)},
                                           {"mode", name_of(producer->second.mode)},
                                           {"max_dequeued", producer->second.max_dequeued}}
                                    : Json(nullptr)},
              {"slots", queue != nullptr ? slots_of(*queue) : Json::array()},
              {"buffer", layer.content ? json_of(*layer.content->buffer) : Json(nullptr)}};
    std::vector<FrameLog::Entry> frames;
    if (const FrameTracker::LayerTimeline* timeline = compositor.frame_tracker().find(id)) {
        std::ranges::merge(timeline->queue.entries(), timeline->set.entries(), std::back_inserter(frames),
                           [](const auto& a, const auto& b) { return a.times.queued < b.times.queued; });
    }
    return [json = std::move(json), frames = std::move(frames)]() mutable {
        Json& list = json["frames"] = Json::array();
        for (const FrameLog::Entry& frame : frames) {
            list.push_back(json_of(frame));
        }
        return line_of(json);
    };
}

Report report_stats(const Compositor& compositor, const QueueFinder& find_queue,
                    const ClientRegistry& clients, std::uint64_t asking, const KioskParts& kiosk) {
    Json json{{"time", seconds_of(compositor.clock().now())},
              {"renderer", name_of(compositor.renderer().kind())},
              {"clients", clients.members().size() - 1},  // Excludes the client that asks.
              {"layer_count", compositor.scene().size()},
              {"displays", Json::array()}};
    json.update(describe_kiosk(compositor, kiosk));
    for (const auto& output : compositor.outputs().all()) {
        if (const Output::Stats& stats = output->stats(); output->is_connected()) {
            json["displays"].push_back(
                {{"name", output->viewport().name},
                 {"state", name_of(compositor.outputs().describe(*output).state)},
                 {"refresh_period", seconds_of(output->refresh_period())},
                 {"frames", stats.frames},
                 {"late", {{"compositor", stats.late_by_compositor}, {"display", stats.late_by_display}}},
                 {"compose_sum", seconds_of(stats.compose_time)},
                 {"pixels", stats.pixels}});
        }
    }
    std::vector<LayerStats> layers;
    for (LayerInfo& info :
         describe_layers(compositor.scene(), compositor.outputs(), compositor.renderer().kind())) {
        const std::uint64_t updates = compositor.scene().at(info.id).updates;
        if (info.kind != LayerKind::buffer && updates == 0) {
            continue;
        }
        LayerStats& stats = layers.emplace_back(LayerStats{std::move(info)});
        const LayerId id = stats.info.id;
        stats.updates = updates;
        stats.memory = memory_of(compositor.scene().at(id), find_queue(id));
        if (const FrameTracker::LayerTimeline* timeline = compositor.frame_tracker().find(id)) {
            stats.stats = timeline->stats;
            stats.depth = std::ranges::count_if(timeline->queue.entries(), &FrameLog::Entry::waits) +
                          std::ranges::count_if(timeline->set.entries(), &FrameLog::Entry::waits);
        }
    }
    std::vector<SessionCost> sessions;
    for (const auto& [session, member] : clients.members()) {
        if (session != asking) {
            sessions.push_back({member.owner, compositor.budgets().cost_of(session)});
        }
    }
    return [json = std::move(json), layers = std::move(layers), sessions = std::move(sessions)]() mutable {
        json["sessions"] = Json::array();
        for (const SessionCost& session : sessions) {
            json["sessions"].push_back(json_of(session));
        }
        Json& list = json["layers"] = Json::array();
        for (const LayerStats& layer : layers) {
            list.push_back(json_of(layer));
        }
        return line_of(json);
    };
}

Report report_clients(const Compositor& compositor, Clients& connected) {
    std::map<std::uint64_t, std::uint64_t> layers;
    std::map<std::uint32_t, std::uint64_t> sessions;
    for (const auto& [id, layer] : compositor.scene().layers()) {
        ++layers[layer.owner.session];
        // A user may have no session left, but still own layers that are kept after a disconnect.
        if (layer.owner.session != 0) {
            sessions.try_emplace(layer.owner.uid);
        }
    }
    std::vector<std::pair<SessionCost, std::vector<Use>>> clients;
    for (const auto& [session, member] : connected.registry().members()) {
        const QuotaAllocator::Use& use = member.allocator->use();
        const ClientLimits& own = member.allocator->limits();
        ++sessions[member.owner.uid];
        clients.push_back(
            {{member.owner, compositor.budgets().cost_of(session)},
             {count("layers", layers[session], own.layers), count("buffers", use.buffers, own.buffers),
              mebibytes("buffer_mib", use.bytes, own.buffer_bytes), count("fds", use.fds, own.session_fds),
              count("transactions", member.waiting_transactions(), own.waiting_transactions)}});
    }
    std::vector<std::pair<std::uint32_t, std::vector<Use>>> users;
    for (const auto& [uid, its_sessions] : sessions) {
        using Resource = ResourceAccounting::Resource;
        const ClientLimits& limits = connected.limits_of(uid);
        const auto held = [&, user = uid](Resource resource) {
            return connected.accounting()->held_by(user, resource);
        };
        users.push_back(
            {uid,
             {count("user_sessions", its_sessions, limits.sessions_per_user),
              count("user_layers", held(Resource::layers), limits.user_layers),
              mebibytes("user_buffer_mib", held(Resource::buffer_bytes), limits.user_buffer_bytes),
              mebibytes("user_state_mib", held(Resource::state_bytes), limits.user_state_bytes),
              count("user_fds", connected.accounting()->fds_of(uid), limits.user_fds),
              count("user_transactions", held(Resource::transactions), limits.user_transactions)}});
    }
    return [clients = std::move(clients), users = std::move(users)] {
        Json json{{"clients", Json::array()}, {"users", Json::array()}};
        for (const auto& [session, uses] : clients) {
            json["clients"].emplace_back(json_of(session))["use"] = json_of(uses);
        }
        for (const auto& [uid, uses] : users) {
            json["users"].push_back({{"uid", uid}, {"use", json_of(uses)}});
        }
        return line_of(json);
    };
}

Report report_aids(wire::Aids aids) {
    return [aids] {
        Json json;
        for (std::size_t aid = 0; aid < aids.size(); ++aid) {
            json[std::string(wire::aid_names[aid])] = aids.test(aid);
        }
        return line_of(json);
    };
}

}  // namespace surface::compositor
