// Pins the bytes of every kind of message and record. Programs that were built with a released libclient, and
// recordings that users keep, depend on these bytes.
//
// pinned_bytes.inc holds the expected encoding of each sample. Never change a row of that file. For a new
// sample, add the row that the failing test prints. If a new field makes a struct of the schema larger,
// append the release to the old row's name, and list that name in the test of earlier bytes.

#include <fmt/format.h>
#include <sys/eventfd.h>

#include <cstring>
#include <map>
#include <sstream>

#include "protocol/messages.h"
#include "protocol/recording.h"
#include "protocol/saved_state.h"
#include "shared/allocator.h"
#include "tests/support/property.h"

namespace surface::wire::pinned {
namespace {

const std::map<std::string, std::string> expected_bytes{
#include "tests/protocol/pinned_bytes.inc"
};

// Within one sample, fields of the same type have different values, so that swapping two changes the bytes.

constexpr Handle handle{0x11};
constexpr LayerId id{0x22};
const Token token{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}};
const Secret secret{{16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}};
const Error error{ErrorCode::limit, "too many"};
const BufferSpec spec{{5, 3}, Format::xbgr8888, Usage::texture};
const Dataspace dataspace{Dataspace::Standard::bt2020, Dataspace::Transfer::hlg, Dataspace::Range::limited};
const queue::ProducerSettings producer_settings{3, QueueMode{1}, SharedBufferMode{2}, 4};
constexpr queue::Slot slot{9};

Instant at(std::int64_t nanoseconds) {
    return Instant(Duration(nanoseconds));
}

BufferRef buffer() {
    return MemfdAllocator{}.allocate(spec, 9).value();
}

Fence fence() {
    return Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value();
}

const FrameOptions options{at(1),
                           Rect{1, 2, 3, 4},
                           Transform::flip_h_90,
                           true,
                           ScalingMode::scale_crop,
                           dataspace,
                           HdrMetadata{{{{1, 2}, {3, 4}, {5, 6}}}, {7, 8}, 1000, 0.5, 900, 400},
                           std::vector<Rect>{{0, 1, 2, 3}, {4, 5, 6, 7}}};
const LayerProperties properties{.size = Size{3, 4}, .crop = RectF{1, 2, 3, 4}};
const FrameTimes times{1, at(2), at(3), at(4), at(5), at(6), at(7), true, Lateness{2}};
const Presentation presentation{at(1), at(2), Duration(3), at(4), Lateness{2}, true};

Apply transaction() {
    const LayerChange change = LayerChange::leading_to(properties);
    Apply apply{.parts = {{.changes = {{handle, change}, {id, {}}}},
                          {.merged = token,
                           .links = {{handle, TheDisplay{}},
                                     {token, id, Relation::mirror_of},
                                     {id, NoParent{}, Relation::relative_to},
                                     {id, token},
                                     {id, handle}},
                           .frames = {{handle, BufferId{2}, options, true}, {handle, {}, {}, false, true}}}},
                .wants_committed = true,
                .wants_present_fence = true,
                .present_time = at(5),
                .resize_syncs = {handle, token},
                .timeout = Duration(6),
                .queue = 7,
                .hand_over = secret};
    apply.fences.push_back(fence());
    apply.fences.push_back(fence());
    return apply;
}

using Samples = std::map<std::string, Packet>;

Samples requests() {
    Samples samples;
    const auto add = [&](const std::string& name, RequestBody body) {
        samples["request " + name] = encode(Request{0x77, std::move(body)}).value();
    };
    const auto to_queue = [&](const std::string& name, decltype(queue::ToConsumer::body) body) {
        add("queue " + name, ToQueue{handle, {3, std::move(body)}});
    };
    const Capture capture{"DP-1", token, RectF{1, 2, 3, 4}, 0.5, {handle, id}};
    add("Hello", Hello{3, 4, true});
    add("CreateLayer", CreateLayer{handle, {"name", LayerKind::buffer, {1, 2}, Format::xbgr8888}, id, 5});
    add("CreateLayer container", CreateLayer{handle, {.name = "box", .kind = LayerKind::container}});
    add("Destroy", Destroy{handle});
    add("Apply", transaction());
    add("Apply empty", Apply{.wants_committed = true, .wants_presented = true});
    add("Sync", Sync{});
    add("Apply critical",
        Apply{.parts = {{.changes = {{handle, LayerChange::leading_to({.critical = true})}}}}});
    add("ListLayers", ListLayers{});
    add("Capture", capture);
    add("Capture empty", Capture{});
    add("ListDisplays", ListDisplays{});
    add("SetPower", SetPower{"DP-1", true});
    add("AwaitTick", AwaitTick{"DP-1"});
    add("ListFrames", ListFrames{handle, 2});
    add("CreateToken", CreateToken{handle, TokenKind{1}, secret});
    add("RevokeToken", RevokeToken{handle, token});
    add("OpenSurface", OpenSurface{handle, token});
    add("AddBuffer", AddBuffer{BufferId{2}, buffer()});
    add("DropBuffer", DropBuffer{BufferId{2}});
    add("CreateVirtualDisplay", CreateVirtualDisplay{handle, capture, Size{1, 2}, 30, Usage::texture, 3});
    add("CreateVirtualDisplay empty", CreateVirtualDisplay{.buffers = 2});
    add("ToDisplay", ToDisplay{handle, {1, 2, queue::Revoke{slot}}});
    add("Inject Move", Inject{"DP-1", Inject::Move{{1, 2}}});
    add("Inject Button", Inject{"", Inject::Button{0x111, true}});
    add("Inject Scroll", Inject{"", Inject::Scroll{{1, 2}}});
    add("Inject Touch", Inject{"", Inject::Touch{3, {1, 2}}});
    add("Inject Lift", Inject{"", Inject::Lift{3}});
    add("Inject Key", Inject{"", Inject::Key{30, true}});
    add("Inject Chords", Inject{"DP-1", Inject::Chords{{"a", "ctrl+c"}}});
    add("Inject Text", Inject{"DP-1", Inject::Text{"text"}});
    add("ListWindows", ListWindows{});
    add("ManageWindows", ManageWindows{});
    add("FocusWindow", FocusWindow{id});
    add("CloseWindow", CloseWindow{id});
    add("OpenBroker", OpenBroker{handle, secret});
    add("AllocateBuffer", AllocateBuffer{BufferId{2}, spec, 4});
    add("AllocateBuffer modifiers", AllocateBuffer{BufferId{2}, spec, 4, {5, 6}});
    add("Restore", Restore::done);
    add("AdoptLayer", AdoptLayer{handle, "name", Format::xbgr8888});
    add("WatchFreshness", WatchFreshness{});
    add("WatchCritical", WatchCritical{});
    add("SetTextField",
        SetTextField{Handle{1},
                     TextField{TextPurpose::pin, TextHints::latin, {2, 3, 4, 5}, SurroundingText{"ab", 1, 2}},
                     true});
    add("WatchWindowFaults", WatchWindowFaults{});
    add("Inspect", Inspect{Inspect::Topic::scene, id, 5, 10});
    add("FocusLayer", FocusLayer{id});
    add("RemoveLayer", RemoveLayer{id});
    add("Disconnect", Disconnect{true, 1000});
    add("Reload", Reload{});
    to_queue("Connect", queue::Connect{ProducerKind{1}});
    to_queue("Disconnect", queue::Disconnect{});
    to_queue("Configure", queue::Configure{producer_settings});
    to_queue("Allocate", queue::Allocate{slot, spec});
    to_queue("Allocate modifiers", queue::Allocate{slot, spec, {5, 6}});
    to_queue("Attach", queue::Attach{slot, buffer()});
    to_queue("Empty", queue::Empty{slot});
    to_queue("Return", queue::Return{slot});
    to_queue("Queue", queue::Queue{slot, fence(), options, 4, at(5)});
    to_queue("Queue empty", queue::Queue{});
    to_queue("Queue captured", queue::Queue{.options = {.capture_time = at(6)}});
    to_queue("Queue no damage",
             queue::Queue{.options = {.present_time = at(0), .damage = std::vector<Rect>()}});
    to_queue("Resume", queue::Resume{ProducerKind{1}, producer_settings, 7});
    to_queue("Refill", queue::Refill{slot, buffer(), true});
    to_queue("Skip", queue::Skip{8});
    return samples;
}

Samples events() {
    Samples samples;
    const auto add = [&](const std::string& name, EventBody body) {
        samples["event " + name] = encode(Event{0x77, std::move(body)}).value();
    };
    const auto from_queue = [&](const std::string& name, decltype(queue::ToProducer::body) body) {
        add("queue " + name, FromQueue{handle, {3, 4, std::move(body)}});
    };
    const DisplayInfo display{{1, 2},
                              Duration(3),
                              "DP-1",
                              "model",
                              DisplayState{1},
                              {4, 5},
                              Transform::rotate_270,
                              {{{6, 7}, Duration(8), true}, {}},
                              {{9, PlaneKind{1}, {Format::argb8888, Format::xbgr8888}, true, id}, {}},
                              1,
                              {2, 1}};
    const LayerInfo layer{
        id,         "name",      LayerKind{1}, LayerId{2},   true,           3,    4, properties, false,
        true,       false,       true,         {5, 6, 7, 8}, Composition{2}, spec, 9, "DP-1",     10,
        NoPlane{0}, LayerId{11}, LayerId{12}};
    const WindowInfo window{id, "app", "title", 4, 5, LayerId{2}, true, {6, 7}, false, true};
    add("Welcome", Welcome{4, display, 5});
    add("Goodbye", Goodbye{error});
    add("Refused", Refused{error});
    add("Done", Done{});
    add("Committed", Committed{at(1)});
    add("Presented", Presented{presentation});
    add("LayerList", LayerList{{layer, {.visible = true, .held = true}, {.stale = true, .focused = true}}});
    add("Captured", Captured{buffer()});
    add("Submitted", Submitted{fence()});
    add("Submitted empty", Submitted{});
    add("DisplayList", DisplayList{{display, {}}});
    add("DisplaysChanged", DisplaysChanged{display});
    add("Tick", Tick{{1, at(2), at(3), Duration(4)}});
    add("FrameList", FrameList{{times, {}}});
    add("Released", Released{2, fence()});
    add("Released empty", Released{2});
    add("FromDisplay", FromDisplay{handle, {1, queue::Return{slot}}});
    add("Pointer",
        LayerInput{handle, PointerEvent{PointerEvent::Action::scroll, at(1), {2, 3}, 4, {5, 6}, {7, 8}}});
    add("Touch", LayerInput{handle, TouchEvent{TouchEvent::Action::cancel, at(1), 2, {3, 4}}});
    add("Key",
        LayerInput{handle, KeyEvent{KeyEvent::Action::release, at(1), 2, 3, "a", {true, false, true}}});
    add("Key control", LayerInput{handle, KeyEvent{.modifiers = {true, true}}});
    add("Key logo", LayerInput{handle, KeyEvent{.modifiers = {.logo = true}}});
    add("Focus", LayerInput{handle, FocusEvent{true}});
    add("TextEdit", LayerInput{handle, TextEdit{1, 2, "a", "bcde", 3, 4}});
    add("KeyboardArea", LayerInput{handle, KeyboardArea{{1, 2, 3, 4}}});
    add("WindowFault", WindowFaultEvent{id, "app", 1, 2, WindowFault::error_picture, true});
    add("WindowList", WindowList{{window, {.wants_fullscreen = true, .focused = true}}});
    add("WindowChanged", WindowChanged{window});
    add("WindowClosed", WindowClosed{id});
    add("Linked", Linked{PassedSocket(fence().into_fd())});
    add("Accepted", Accepted{{1, 2}, {{handle, id, 3}, {Handle{4}, LayerId{5}, 6}}});
    add("Accepted empty", Accepted{});
    add("Freshness", FreshnessEvent{id, "name", 3, StaleCause{1}});
    add("Freshness empty", FreshnessEvent{});
    add("Critical", CriticalEvent{id, "name", 4, CriticalEvent::Kind{1}, Cover{2}, Lateness{3}, 5});
    add("Revoked", Revoked{handle, error});
    from_queue("Connected", queue::Connected{producer_settings, 5});
    from_queue("Refused", queue::Refused{error});
    from_queue("Configured", queue::Configured{});
    from_queue("Status", queue::Status{{{1, 2},
                                        Format::abgr8888,
                                        dataspace,
                                        Usage::scanout,
                                        Transform::rotate_270,
                                        5,
                                        true,
                                        false,
                                        true,
                                        6}});
    from_queue("Status hidden",
               queue::Status{{.takes_protected = true, .single_buffer = true, .visible = false}});
    from_queue("Status device", queue::Status{{.device = 0xe280, .scale = 2}});
    from_queue("Grant", queue::Grant{slot, buffer(), fence(), FrameRelease{5, true}});
    from_queue("Grant same buffer", queue::Grant{slot});
    from_queue("Grant no buffer", queue::Grant{slot, BufferRef()});
    from_queue("Retire", queue::Retire{slot, FrameRelease{5, false}});
    from_queue("Retire empty", queue::Retire{slot});
    from_queue("Filled", queue::Filled{slot, buffer()});
    from_queue("Filled attached", queue::Filled{slot, BufferRef()});
    from_queue("Filled failed", queue::Filled{slot, error});
    from_queue("Revoke", queue::Revoke{slot});
    from_queue("Discard", queue::Discard{});
    from_queue("Abandoned", queue::Abandoned{});
    return samples;
}

/// Returns the record's bytes, including its length prefix, as a packet.
Packet packet_of(const recording::Record& record) {
    const std::string bytes = recording::encode(record);
    Packet packet{std::vector<std::uint64_t>(bytes.size() / sizeof(std::uint64_t))};
    std::memcpy(packet.words.data(), bytes.data(), bytes.size());
    return packet;
}

Result<recording::Record> record_of(const Packet& packet) {
    return recording::decode(
        {reinterpret_cast<const char*>(packet.words.data()), packet.words.size() * sizeof(std::uint64_t)});
}

Samples records() {
    using namespace recording;
    Samples samples;
    const auto add = [&](const std::string& name, const Record& record) {
        samples["record " + name] = packet_of(record);
    };
    const Content content{spec, {1, 0, 3, 2}, Transform::flip_h_90, true, ScalingMode::scale_crop, dataspace,
                          8};
    const recording::Layer layer{id,
                                 "name",
                                 LayerKind{1},
                                 3,
                                 4,
                                 true,
                                 properties,
                                 LayerId{0},
                                 LayerId{5},
                                 LayerId{6},
                                 false,
                                 content,
                                 Content{spec, {0, 0, 1, 1}}};
    add("End", End{});
    add("Begin", Begin{1, at(2)});
    add("Gap", Gap{1, 2, 3});
    add("Applied", Applied{at(1), 2, {id, LayerId{3}}});
    add("LayerFrame", LayerFrame{id, "name", 8, at(9), times});
    add("LayerFrame empty", LayerFrame{});
    add("DisplayFrame", DisplayFrame{"DP-1", presentation});
    add("Pixels", Pixels{id, true, {spec.size, spec.format}, false, {{1, 2}, {8, 3}}, "abcde"});
    add("Pixels fresh", Pixels{id, false, {spec.size, spec.format}, true});
    add("SceneFrame", SceneFrame{"DP-1",
                                 {1, 2},
                                 Transform::rotate_270,
                                 {3, 4},
                                 at(5),
                                 {id},
                                 {layer, {.parent = id, .is_stale = true}, {}},
                                 6});
    add("SceneFrame empty", SceneFrame{.size = {1, 2}});
    return samples;
}

Samples saved_states() {
    const saved::Layer layer{id, 1, true, "name"};
    const saved::Areas areas{{"DP-1", {1, 2, 3, 4}, {5, id}}, {}};
    const saved::Edits edits{layer,
                             LayerChange::leading_to(properties),
                             {{Relation::parent, layer}, {Relation::mirror_of, std::nullopt}},
                             2};
    const saved::FocusClaim claim{3, true, areas, saved::FocusClaim::Takeover{4, areas}};
    Samples samples;
    samples["saved state"].words = saved::encode(
        {{true, {"DP-1", "DP-2"}}, {edits}, {id}, {layer, {{layer, claim}, {}}}, {{7, "app", "*"}}});
    samples["saved state empty"].words = saved::encode({});
    return samples;
}

/// Formats a packet as its number of fds, followed by its 64-bit words in hexadecimal.
std::string to_text(const Packet& packet) {
    return fmt::format("{}: {:x}", packet.fds.size(), fmt::join(packet.words, " "));
}

/// Checks each sample's bytes. Then checks that decoding and encoding the sample again loses nothing.
template <class Recode>
void check_samples(Samples samples, Recode recode) {
    for (auto& [name, packet] : samples) {
        const std::string text = to_text(packet);
        INFO(fmt::format(R"({{"{}", "{}"}},)", name, text));
        CHECK(text == (expected_bytes.contains(name) ? expected_bytes.at(name) : ""));
        const std::string recoded = to_text(recode(std::move(packet)));
        CHECK(recoded == text);
    }
}

TEST_CASE("requests keep their released bytes") {
    check_samples(requests(),
                  [](Packet packet) { return encode(decode_request(std::move(packet)).value()).value(); });
}

TEST_CASE("events keep their released bytes") {
    check_samples(events(),
                  [](Packet packet) { return encode(decode_event(std::move(packet)).value()).value(); });
}

/// Returns the message as release 0.1 encoded it.
Packet earlier_packet(const std::string& name) {
    std::istringstream text(expected_bytes.at(name + " in 0.1"));
    Packet packet;
    std::size_t fences = 0;
    char colon = 0;
    for (text >> fences >> colon; fences > 0; --fences) {
        packet.fds.push_back(fence().into_fd());
    }
    for (std::uint64_t word = 0; text >> std::hex >> word;) {
        packet.words.push_back(word);
    }
    return packet;
}

TEST_CASE("events in the bytes of an earlier release decode to the same values") {
    const std::string name = GENERATE("event queue Status", "event queue Status hidden", "event Welcome",
                                      "event DisplayList", "event DisplaysChanged");
    CHECK(to_text(encode(decode_event(earlier_packet(name)).value()).value()) == expected_bytes.at(name));
}

TEST_CASE("requests in the bytes of an earlier release decode to the same values") {
    const std::string name = GENERATE("request Apply", "request queue Queue", "request queue Queue empty",
                                      "request queue Queue no damage");
    CHECK(to_text(encode(decode_request(earlier_packet(name)).value()).value()) == expected_bytes.at(name));
}

TEST_CASE("records in the bytes of an earlier release decode to the same values") {
    const std::string name = GENERATE("record SceneFrame", "record SceneFrame empty");
    CHECK(to_text(packet_of(record_of(earlier_packet(name)).value())) == expected_bytes.at(name));
}

TEST_CASE("records keep their released bytes") {
    check_samples(records(), [](const Packet& packet) { return packet_of(record_of(packet).value()); });
}

TEST_CASE("the daemon's saved state keeps its bytes") {
    check_samples(saved_states(), [](const Packet& packet) {
        return Packet{saved::encode(saved::decode(packet.words).value())};
    });
}

}  // namespace
}  // namespace surface::wire::pinned
