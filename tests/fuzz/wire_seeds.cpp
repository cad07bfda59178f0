// Scripts in which every kind of request is accepted at least once.

#include <sys/eventfd.h>

#include "protocol/messages.h"
#include "shared/allocator.h"
#include "shared/fd_kind.h"
#include "tests/fuzz/script.h"
#include "tests/fuzz/targets.h"

namespace surface::fuzz {
namespace {

using namespace wire;
using namespace std::chrono_literals;
using enum Step::Kind;
using queue::Slot;

constexpr Handle one{1};
constexpr Handle two{2};
constexpr Handle three{3};
constexpr Secret secret{{1}};
constexpr Secret other_secret{{2}};
constexpr BufferSpec spec{{8, 8}, Format::argb8888, Usage::texture};

Fence fence() {
    return Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value();
}

BufferRef buffer(Format format = Format::argb8888) {
    return MemfdAllocator().allocate({spec.size, format}, 0).value();
}

FrameOptions stretched(FrameOptions options = {}) {
    options.scaling_mode = ScalingMode::scale_to_window;
    return options;
}

Apply::Change shown(LayerRef layer, LayerProperties properties = {}) {
    properties.hidden = false;
    return {layer, LayerChange::leading_to(properties)};
}

/// Each call adds a step, for the client that as() has last named.
class ScriptBuilder {
public:
    ScriptBuilder() { greet(); }

    ScriptBuilder& as(std::uint8_t client) {
        client_ = client;
        return *this;
    }
    ScriptBuilder& then(Step::Kind kind) {
        script_.push_back({kind, client_});
        return *this;
    }
    ScriptBuilder& greet() { return say(Hello{.restores_state = true}); }
    ScriptBuilder& layer(Handle handle, LayerKind kind = LayerKind::buffer) {
        return say(
            CreateLayer{handle, {"layer" + std::to_string(static_cast<int>(handle)), kind, spec.size}});
    }
    ScriptBuilder& apply(Apply::Part part, Apply request = {}) {
        request.parts.push_back(std::move(part));
        request.timeout = 200ms;
        return say(std::move(request));
    }
    ScriptBuilder& to_queue(Handle handle, decltype(queue::ToConsumer::body) body) {
        return say(ToQueue{handle, {1, std::move(body)}});
    }
    ScriptBuilder& draw(Handle handle, Slot slot, Fence behind = {}, const FrameOptions& options = {}) {
        return to_queue(handle, queue::Allocate{slot, spec})
            .to_queue(handle, queue::Queue{slot, std::move(behind), stretched(options)});
    }

    ScriptBuilder& say(RequestBody body) {
        const Packet packet = encode(Request{script_.size() + 1, std::move(body)}).value();
        Step& step = script_.emplace_back(Step{send, client_});
        step.message.assign(reinterpret_cast<const char*>(packet.words.data()), 8 * packet.words.size());
        for (const Fd& fd : packet.fds) {
            step.fds += static_cast<char>(kind_of(fd.get()) == FdKind::memfd ? Step::File::memory
                                                                             : Step::File::fence);
        }
        return *this;
    }

    std::string done() { return bytes_of(then(refresh).then(refresh).script_); }

private:
    Script script_;
    std::uint8_t client_ = 0;
};

std::string tree() {
    ScriptBuilder author;
    author.layer(one, LayerKind::container).layer(two, LayerKind::color).layer(three, LayerKind::color);
    author.apply(
        {.changes = {shown(
             one,
             {.position = {2, 3}, .matrix = Matrix::rotation(30), .crop = RectF{0, 0, 9, 9}, .alpha = 0.5})},
         .links = {{two, one}, {three, two, Relation::relative_to}}},
        {.wants_committed = true, .wants_presented = true, .wants_present_fence = true});
    author.apply({.changes = {shown(two, {.z = 2,
                                          .color = {1, 2, 3},
                                          .color_matrix = ColorMatrix{},
                                          .frame_rate = 25,
                                          .corner_radius = 2})}});
    author.apply({.changes = {shown(three, {.display = "HEADLESS-2",
                                            .secure = true,
                                            .background = Color{},
                                            .blur = 2,
                                            .shadow_radius = 3})}});
    author.then(refresh).apply(
        {.links = {{three, NoParent{}, Relation::relative_to}, {three, one, Relation::mirror_of}}});
    author.say(ListLayers{})
        .say(ListDisplays{})
        .say(ListWindows{})
        .say(ManageWindows{})
        .say(AwaitTick{"HEADLESS-2"});
    author.say(Capture{.root = one, .crop = RectF{0, 0, 4, 4}, .scale = 2, .excluded = {LayerId{2}}})
        .then(refresh);
    return author.say(SetPower{"HEADLESS-1", false}).say(Destroy{one}).say(Sync{}).done();
}

std::string frames() {
    ScriptBuilder author;
    author.layer(one)
        .apply({.changes = {shown(one, {.transform = Transform::rotate_90})}})
        .to_queue(one, queue::Connect{});
    author.then(read).draw(one, Slot{0}, fence(),
                           {.present_time = Instant(1000s + 50ms), .damage = {{{0, 0, 2, 2}}}});
    author.to_queue(one, queue::Attach{Slot{1}, buffer(Format::nv12)});
    author.to_queue(
        one,
        queue::Queue{Slot{1},
                     {},
                     stretched({.crop = Rect{2, 2, 4, 4}, .dataspace = Dataspace{}, .hdr = HdrMetadata{}})});
    author.then(signal).then(refresh).then(refresh).then(refresh).then(refresh).say(ListFrames{one});
    author.to_queue(one, queue::Empty{Slot{0}})
        .to_queue(one, queue::Configure{{1, QueueMode::mailbox, SharedBufferMode::auto_refresh}});
    return author.draw(one, Slot{0}).then(refresh).to_queue(one, queue::Disconnect{}).done();
}

std::string transactions() {
    ScriptBuilder author;
    author.layer(one).say(AddBuffer{BufferId{1}, buffer()}).say(AllocateBuffer{BufferId{2}, spec});
    Apply waiting{.present_time = Instant(1000s + 30ms), .queue = 1};
    waiting.fences.push_back(fence());
    author.apply({.changes = {shown(one)}, .frames = {{one, BufferId{1}, stretched(), true}}},
                 std::move(waiting));
    author.then(signal).then(refresh).say(DropBuffer{BufferId{1}}).to_queue(one, queue::Connect{});
    author.apply({.changes = {shown(one, {.size = Size{4, 4}})}},
                 {.resize_syncs = {one}, .hand_over = secret});
    author.as(1).greet().apply({.merged = secret.token()}, {.wants_presented = true}).then(refresh);
    return author.as(0).draw(one, Slot{0}).done();
}

std::string tokens() {
    ScriptBuilder author;
    author.layer(one).apply({.changes = {shown(one)}});
    author.say(CreateToken{one, TokenKind::control, secret})
        .say(CreateToken{one, TokenKind::produce, other_secret});
    author.as(1).greet().layer(one, LayerKind::color);
    author.apply(
        {.changes = {shown(one), shown(secret.token(), {.z = 1})}, .links = {{one, secret.token()}}});
    author.say(OpenSurface{two, other_secret.token()})
        .to_queue(two, queue::Connect{})
        .draw(two, Slot{0})
        .then(refresh);
    author.as(0).say(RevokeToken{one, secret.token()}).say(RevokeToken{one, other_secret.token()});
    return author.say(OpenBroker{two, secret})
        .as(1)
        .say(OpenSurface{three, secret.token()})
        .as(0)
        .say(Destroy{two})
        .done();
}

std::string recording() {
    ScriptBuilder author;
    author.layer(one, LayerKind::color).apply({.changes = {shown(one)}});
    author.say(CreateVirtualDisplay{two, {}, Size{8, 8}, 25, Usage::cpu_read, 2});
    const auto to_display = [&](decltype(queue::ToProducer::body) body) {
        author.say(ToDisplay{two, {1, 0, std::move(body)}});
    };
    to_display(queue::Status{{.default_size = {8, 8}, .default_format = Format::xrgb8888}});
    to_display(queue::Grant{Slot{0}, BufferRef(), fence()});
    to_display(queue::Grant{Slot{1}, BufferRef()});
    to_display(queue::Connected{{.max_dequeued = 2}});
    to_display(queue::Filled{Slot{0}, BufferRef()});
    to_display(queue::Filled{Slot{1}, BufferRef()});
    return author.then(signal).then(refresh).apply({.changes = {shown(one, {.alpha = 0.5})}}).done();
}

std::string injection() {
    ScriptBuilder author;
    author.layer(one, LayerKind::color)
        .apply({.changes = {shown(one, {.input_region = {{{0, 0, 8, 8}}}, .focusable = true})}});
    author.then(refresh);
    for (const Inject::Action& action : std::initializer_list<Inject::Action>{
             Inject::Move{{2, 2}}, Inject::Button{0x110, true}, Inject::Scroll{{0, 1}},
             Inject::Touch{0, {3, 3}}, Inject::Lift{0}, Inject::Key{30, true}, Inject::Chords{{"ctrl+a"}}}) {
        author.say(Inject{"HEADLESS-1", action});
    }
    return author.as(1).greet().say(Inject{"", Inject::Text{"a"}}).done();
}

std::string unattended() {
    ScriptBuilder author;
    author.say(WatchFreshness{}).say(WatchCritical{}).layer(one).say(AddBuffer{BufferId{1}, buffer()});
    author.say(WatchWindowFaults{})
        .say(SetTextField{one, TextField{.surrounding = SurroundingText{"ab", 1, 2}}, true});
    using Topic = Inspect::Topic;
    for (const Topic topic : {Topic::why, Topic::queue, Topic::stats, Topic::clients, Topic::aids,
                              Topic::events, Topic::end, Topic::recording}) {
        author.say(Inspect{topic, LayerId{1}, 0xf});
    }
    author.apply(
        {.changes = {shown(one, {.hold = 1, .max_age = 0.03, .fallback_color = Color{}, .critical = true})},
         .frames = {{one, BufferId{1}, stretched(), true, true}}});
    author.to_queue(one, queue::Connect{})
        .draw(one, Slot{0})
        .then(refresh)
        .then(refresh)
        .then(refresh)
        .then(hang_up);
    return author.as(1)
        .greet()
        .say(AdoptLayer{two, "layer1"})
        .to_queue(two, queue::Connect{})
        .draw(two, Slot{0})
        .done();
}

std::string restoring() {
    ScriptBuilder author;
    author.layer(one).as(1).greet().layer(one).as(0).then(restart);
    author.as(1)
        .greet()
        .then(reclaim)
        .say(Restore::own_state_restored_and_waiting)
        .apply({.links = {{one, secret.token()}}});
    author.as(0)
        .greet()
        .then(reclaim)
        .say(CreateToken{one, TokenKind::embed, secret})
        .apply({.changes = {shown(one)}});
    author.say(Restore::own_state_restored)
        .to_queue(one, queue::Resume{ProducerKind::cpu, {.max_dequeued = 2}, 7});
    author.to_queue(one, queue::Refill{Slot{0}, buffer()})
        .to_queue(one, queue::Skip{8})
        .to_queue(one, queue::Queue{Slot{0}, {}, stretched()});
    return author.say(Restore::done).say(Restore::await_picture).as(1).say(Restore::done).done();
}

}  // namespace

std::vector<std::string> wire_seeds() {
    return {tree(), frames(), transactions(), tokens(), recording(), injection(), unattended(), restoring()};
}

}  // namespace surface::fuzz
