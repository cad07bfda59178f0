#pragma once

#include <cmath>
#include <initializer_list>
#include <random>

#include "tests/shared/queue/rig.h"

namespace surface::test {

/// Derives all of an operation's random choices from one seed.
class Choices {
public:
    explicit Choices(std::uint32_t seed) : engine_(seed) { engine_.discard(2); }

    std::uint32_t below(std::size_t end) { return static_cast<std::uint32_t>(engine_() % end); }
    bool one_in(std::size_t chances) { return below(chances) == 0; }

    template <class T>
    T among(std::initializer_list<T> values) {
        return values.begin()[below(values.size())];
    }

    /// Removes one of the items.
    template <class T>
    std::optional<T> take_from(std::vector<T>& items) {
        if (items.empty()) {
            return std::nullopt;
        }
        const auto chosen = items.begin() + below(items.size());
        T item = std::move(*chosen);
        items.erase(chosen);
        return item;
    }

    Fence fence() { return one_in(3) ? ManualFence().fence() : Fence(); }
    Instant time() { return Instant(Duration(below(4))); }

    BufferRequest request() {
        return {.size = one_in(8) ? std::optional(Size{4, 4}) : std::nullopt,
                .usage = one_in(16) ? Usage::protected_content : Usage::none};
    }

    queue::ProducerSettings producer_settings() {
        using enum SharedBufferMode;
        return {among({1U, 1U, 1U, 2U, 2U, 3U, 62U}), among({QueueMode::fifo, QueueMode::mailbox}),
                among({off, off, off, on_demand, auto_refresh}), one_in(8) ? 1U : 0U};
    }

    queue::ConsumerSettings consumer_settings() {
        return {.default_size = one_in(4) ? Size{8, 8} : default_size,
                .max_acquired = among({1U, 1U, 1U, 2U, 3U, 61U}),
                .takes_protected = one_in(2),
                .single_buffer = one_in(4)};
    }

    /// Most values are valid, so that forged messages get past the consumer's first checks.
    queue::ToConsumer forgery() {
        using namespace queue;
        const Epoch epoch = one_in(20) ? 2 : 1;
        const auto slot = static_cast<Slot>(one_in(20) ? wild() : below(3));
        switch (below(16)) {
        case 0:
        case 1: return {epoch, Connect{odd_enum<ProducerKind>(4)}};
        case 2: return {epoch, Disconnect{}};
        case 3: return {epoch, Configure{producer_settings()}};
        case 4:
            return {epoch, Configure{{odd_count(), odd_enum<QueueMode>(2), odd_enum<SharedBufferMode>(3)}}};
        case 5: return {epoch, Allocate{slot, {{wild(), wild()}, Format::argb8888, odd_enum<Usage>(64)}}};
        case 6:
        case 7: return {epoch, Allocate{slot, {default_size, one_in(8) ? Format{1} : Format::xrgb8888}}};
        case 8: return {epoch, Attach{slot, one_in(4) ? nullptr : foreign_buffer(below(2))}};
        case 9: return {epoch, Empty{slot}};
        case 10: return {epoch, Return{slot}};
        case 11: return {epoch, Queue{slot, fence(), wild_options()}};
        default:
            return {epoch, Queue{slot, fence(), FrameOptions{.damage = std::vector(below(70), wild_rect())}}};
        }
    }

private:
    std::int32_t wild() { return among({0, 1, 2, 4, 4, 63, 64, -1, 20000, INT32_MAX, INT32_MIN}); }
    std::uint32_t odd_count() { return static_cast<std::uint32_t>(wild()); }
    Rect wild_rect() { return {wild(), wild(), wild(), wild()}; }

    template <class Enum>
    Enum odd_enum(std::size_t count) {
        return static_cast<Enum>(one_in(10) ? 200 : below(count));
    }

    FrameOptions wild_options() {
        return {.present_time = among({time(), time(), time(), Instant::min(), Instant::max()}),
                .crop = one_in(2) ? std::optional(wild_rect()) : std::nullopt,
                .transform = odd_enum<Transform>(8),
                .scaling_mode = odd_enum<ScalingMode>(4),
                .dataspace = Dataspace{.transfer = odd_enum<Dataspace::Transfer>(4)},
                .hdr = HdrMetadata{.max_luminance = one_in(10) ? NAN : 100}};
    }

    std::minstd_rand engine_;
};

}  // namespace surface::test
