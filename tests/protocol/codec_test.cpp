#include <sys/eventfd.h>

#include "protocol/messages.h"
#include "shared/allocator.h"
#include "shared/limits.h"
#include "tests/support/property.h"

namespace surface::wire {
namespace {

const FrameOptions every_option{
    .present_time = Instant(Duration(123456789)),
    .crop = Rect{1, 2, 3, 4},
    .transform = Transform::flip_h_90,
    .undo_display_rotation = true,
    .scaling_mode = ScalingMode::scale_crop,
    .dataspace = Dataspace{Dataspace::Standard::bt2020, Dataspace::Transfer::pq, Dataspace::Range::limited},
    .hdr = HdrMetadata{{{{0.7, 0.3}, {0.2, 0.8}, {0.1, 0.05}}}, {0.31, 0.33}, 1000, 0.5, 900, 400},
    .damage = std::vector<Rect>{{0, 0, 1, 1}, {2, 2, 3, 3}},
};

BufferRef any_buffer() {
    return MemfdAllocator{}.allocate({{5, 3}, Format::xbgr8888, Usage::texture}, 9).value();
}

Fence any_fence() {
    return Fence::import(Fd(::eventfd(0, EFD_CLOEXEC))).value();
}

Apply any_transaction() {
    LayerChange change{.values = {.size = Size{3, 4}, .crop = RectF{1, 2, 3, 4}}};
    change.given.set();
    Apply apply{.parts = {{.changes = {{Handle{1}, change}, {LayerId{2}, change}}},
                          {.merged = Token{},
                           .links = {{Handle{1}, TheDisplay{}}, {Token{}, LayerId{4}}},
                           .frames = {{Handle{1}, BufferId{2}, every_option, true}}}},
                .wants_committed = true,
                .resize_syncs = {Handle{1}},
                .hand_over = Secret{}};
    apply.fences.push_back(any_fence());
    return apply;
}

template <class Body>
Body through_the_wire_to_consumer(Body body) {
    Request request =
        decode_request(encode(Request{1, ToQueue{Handle{2}, {3, std::move(body)}}}).value()).value();
    return std::get<Body>(std::move(std::get<ToQueue>(request.body).message.body));
}

template <class Body>
Body through_the_wire_to_producer(Body body) {
    Event event =
        decode_event(encode(Event{0, FromQueue{Handle{2}, {3, 4, std::move(body)}}}).value()).value();
    return std::get<Body>(std::move(std::get<FromQueue>(event.body).message.body));
}

std::vector<Packet> valid_packets() {
    std::vector<Packet> packets;
    const auto request = [&](RequestBody body) {
        packets.push_back(encode(Request{1, std::move(body)}).value());
    };
    const auto event = [&](EventBody body) { packets.push_back(encode(Event{1, std::move(body)}).value()); };
    request(CreateLayer{Handle{1}, {.name = "name", .size = {1, 2}}});
    request(any_transaction());
    request(CreateVirtualDisplay{Handle{1}, {"display", Token{}, RectF{1, 2, 3, 4}}, Size{1, 2}, 30, {}, 3});
    request(ToQueue{Handle{1}, {1, queue::Attach{{}, any_buffer()}}});
    request(ToQueue{Handle{1}, {1, queue::Queue{{}, any_fence(), every_option}}});
    request(Inject{"display", Inject::Touch{1, {2, 3}}});
    request(Inject{"display", Inject::Chords{{"a", "ctrl+c"}}});
    event(LayerInput{Handle{1}, KeyEvent{.text = "a"}});
    event(WindowList{{{.app_id = "app", .title = "title"}}});
    event(FromQueue{Handle{1}, {1, 1, queue::Grant{{}, any_buffer(), any_fence(), FrameRelease{1}}}});
    event(LayerList{{{.name = "name", .properties = {.crop = RectF{1, 2, 3, 4}}, .buffer = BufferSpec{}}}});
    return packets;
}

TEST_CASE("all of a frame's metadata crosses the wire") {
    const queue::Queue frame =
        through_the_wire_to_consumer(queue::Queue{queue::Slot{63}, any_fence(), every_option});
    CHECK(frame.slot == queue::Slot{63});
    CHECK(frame.fence);
    CHECK(frame.options == every_option);

    const FrameOptions unchanged{.scaling_mode = ScalingMode::freeze, .damage = std::vector<Rect>()};
    const queue::Queue plain = through_the_wire_to_consumer(queue::Queue{.options = unchanged});
    CHECK_FALSE(plain.fence);
    CHECK(plain.options == unchanged);
}

TEST_CASE("a grant distinguishes a new buffer, the same buffer and no buffer") {
    CHECK_FALSE(through_the_wire_to_producer(queue::Grant{}).buffer);
    CHECK(through_the_wire_to_producer(queue::Grant{.buffer = BufferRef()}).buffer == BufferRef());

    const BufferRef sent = any_buffer();
    const queue::Grant grant =
        through_the_wire_to_producer(queue::Grant{{}, sent, any_fence(), FrameRelease{5, true}});
    const Buffer& arrived = *grant.buffer.value();
    CHECK(arrived.spec() == sent->spec());
    CHECK(arrived.generation() == 9);
    sent->map(Access::read_write).value().pixels()[0] = 42;
    CHECK(arrived.map(Access::read).value().pixels()[0] == 42);
    CHECK(grant.fence);
    CHECK(grant.release == FrameRelease{5, true});
}

TEST_CASE("the consumer's settings cross the wire") {
    const queue::ConsumerSettings settings{{3, 4},
                                           Format::abgr8888,
                                           *every_option.dataspace,
                                           Usage::scanout,
                                           Transform::rotate_270,
                                           5,
                                           true,
                                           true,
                                           false,
                                           6,
                                           0xe280,
                                           1.5};
    CHECK(through_the_wire_to_producer(queue::Status{settings}).settings == settings);
}

TEST_CASE("a list of modifiers crosses the wire, unless it is too long") {
    std::vector<std::uint64_t> modifiers(limits::request_modifiers, 0x0100000000000001);
    const auto decoded = [](RequestBody body) {
        return decode_request(encode(Request{1, std::move(body)}).value()).value().body;
    };
    CHECK(through_the_wire_to_consumer(queue::Allocate{.modifiers = modifiers}).modifiers == modifiers);
    CHECK(std::get<AllocateBuffer>(decoded(AllocateBuffer{.modifiers = modifiers})).modifiers == modifiers);

    modifiers.push_back(0);
    const std::string too_many = "the buffer request lists 257 modifiers; the limit is 256";
    CHECK(std::get<Unusable>(decoded(AllocateBuffer{.modifiers = modifiers})).error.message == too_many);
    CHECK(std::get<Unusable>(decoded(ToQueue{{}, {1, queue::Allocate{.modifiers = modifiers}}}))
              .error.message == too_many);
}

TEST_CASE("a bad value refuses the request, but a bad slot or a missing fd ends the connection") {
    Apply apply = any_transaction();
    apply.parts[1].links[0].relation = Relation{9};
    const Request refused = decode_request(encode(Request{7, std::move(apply)}).value()).value();
    CHECK(refused.serial == 7);
    CHECK(std::get<Unusable>(refused.body).error.message == "this daemon knows no relation number 9");

    const auto bad_slot =
        decode_request(encode(Request{1, ToQueue{{}, {1, queue::Return{queue::Slot{64}}}}}).value());
    REQUIRE_FALSE(bad_slot);
    CHECK(bad_slot.error().message == "there is no slot 64: a queue has 64");

    Packet without_fence = encode(Request{1, any_transaction()}).value();
    without_fence.fds.clear();
    const auto missing_fd = decode_request(std::move(without_fence));
    REQUIRE_FALSE(missing_fd);
    CHECK(missing_fd.error().message == "an fd is missing: the message names fd 0, but came with 0");
}

TEST_CASE("a damaged message decodes to an error, or to values that have been checked") {
    test::check_property(5000, [] {
        std::vector<Packet> packets = valid_packets();
        const auto which = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, packets.size()));
        Packet& packet = packets[which];
        const std::span bytes = std::as_writable_bytes(std::span(packet.words));
        for (int flips = *rc::gen::inRange(1, 8); flips > 0; --flips) {
            const auto at = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, bytes.size()));
            bytes[at] = std::byte{*rc::gen::resize(100, rc::gen::arbitrary<std::uint8_t>())};
        }
        if (which >= 7) {
            const auto event = decode_event(std::move(packet));
            RC_ASSERT((event || !event.error().message.empty()));
            return;
        }
        const auto request = decode_request(std::move(packet));
        RC_ASSERT((request || !request.error().message.empty()));
        if (const auto* create = request ? std::get_if<CreateLayer>(&request->body) : nullptr) {
            RC_ASSERT(check_options(create->options).has_value());
        } else if (const auto* inject = request ? std::get_if<Inject>(&request->body) : nullptr) {
            RC_ASSERT(inject->check().has_value());
        } else if (const auto* apply = request ? std::get_if<Apply>(&request->body) : nullptr) {
            RC_ASSERT(apply->check().has_value());
            for (const Apply::Part& part : apply->parts) {
                RC_ASSERT(std::ranges::all_of(
                    part.changes, [](const auto& entry) { return entry.change.check().has_value(); }));
            }
        }
    });
}

}  // namespace
}  // namespace surface::wire
