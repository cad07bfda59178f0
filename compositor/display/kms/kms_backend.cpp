#include "compositor/display/kms/kms_backend.h"

#include <libudev.h>
#include <sys/stat.h>

#include <algorithm>

#include "compositor/base/udev.h"
#include "shared/fail.h"
#include "shared/format.h"

namespace surface::compositor::kms {

KmsBackend::KmsBackend(std::unique_ptr<Card> card, Clock& clock, Options options)
    : card_(std::move(card)),
      framebuffers_(*card_),
      commits_(*card_, clock),
      context_{*card_, commits_, framebuffers_, clock, log_once_, options.planes},
      target_formats_(std::move(options.target_formats)),
      gpu_(std::move(options.gpu)) {
    const Quirks& quirks = card_->quirks();
    for (MemorySource& source : options.memory) {
        source.suits_planes = !quirks.misses_writes_to_imports;
    }
    options.memory.push_back(
        dumb_memory(card_->fd(), quirks.needs_exact_stride ? Rows::exact : Rows::padded));
    Scanout* const scanout = this;
    struct stat node{};
    const auto device = ::fstat(card_->fd(), &node) == 0 ? std::optional(node.st_rdev) : std::nullopt;
    allocator_.emplace(LayerAllocator::Dependencies{std::move(options.memory), gpu_.get(),
                                                    options.planes ? scanout : nullptr,
                                                    std::move(options.texture_formats), device});
    connectors_changed_ = card_->connectors_changed.connect([this] { on_connectors_changed(); });
    seat_changed_ = card_->seat().changed.connect([this] { on_seat_change(); });
}

Result<> KmsBackend::watch_hotplug(EventLoop& loop, std::function<void(Error)> on_removed) {
    struct stat node{};
    if (::fstat(card_->fd(), &node) != 0) {
        return fail_errno("cannot tell which device it is");
    }
    const auto is_ours = [number = node.st_rdev](const UdevDevice& device) {
        return ::udev_device_get_devnum(device.get()) == number;
    };
    auto on_events = [this, is_ours,
                      on_removed = std::move(on_removed)](const std::vector<UdevDevice>& devices) {
        if (std::ranges::none_of(devices, is_ours)) {
            return;
        }
        if (card_->is_present()) {
            rescan();
        } else {
            on_removed(
                fail(ErrorCode::system, "the display device has been removed: {}", card_->description()));
        }
    };
    hotplug_ = TRY(watch_udev("drm", loop, std::move(on_events)));
    // Pick up connectors that have changed since the card was opened. During a probe in the background, the
    // first displays could not test their modes.
    if (has_seat()) {
        card_->probe_now();
    }
    return {};
}

void KmsBackend::rescan() {
    if (card_->seat().is_active()) {
        card_->probe();
    }
}

void KmsBackend::on_seat_change() {
    is_taking_over_ = card_->seat().is_active();
    log("{}", is_taking_over_ ? "the seat is back" : "another session has taken the seat");
    if (is_taking_over_) {
        card_->probe();
    } else {
        changed.emit();
    }
}

void KmsBackend::on_connectors_changed() {
    if (is_taking_over_ && !card_->awaits_probe()) {
        card_->take_over();
        is_taking_over_ = false;
    }
    changed.emit();
    commits_.retry();
}

std::vector<Connector> KmsBackend::connectors() const {
    return {card_->connectors().begin(), card_->connectors().end()};
}

Result<std::unique_ptr<Display>> KmsBackend::open(const std::string& connector, const DisplayMode& mode) {
    const KmsConnector& found = *std::ranges::find(card_->connectors(), connector, &Connector::name);
    Result<std::unique_ptr<Display>> display;
    for (const Memory memory : memories_for(connector, mode.size)) {
        display = KmsDisplay::open(
            context_, found, mode,
            std::bind_front(&KmsBackend::compositions_for, this, connector, mode.size, memory));
        if (display) {
            compositions_[connector].are_accepted = true;
            log_once_("compositions are drawn into {}",
                      memory <= Memory::gpu_linear ? "buffers from GBM" : "dumb buffers");
            break;
        }
    }
    return display;
}

/// A device can refuse a mode for the bandwidth of a tiled buffer, or for its stride. So every kind of memory
/// is tried before the mode is given up, starting with the buffers that the connector has already.
std::vector<KmsBackend::Memory> KmsBackend::memories_for(const std::string& connector, Size size) const {
    std::vector<Memory> memories;
    if (gpu_) {
        memories = {Memory::gpu_any_layout, Memory::gpu_linear};
    }
    if (!target_formats_.empty()) {
        memories.push_back(Memory::dumb_padded);
    }
    memories.push_back(Memory::dumb);
    if (const auto kept = compositions_.find(connector);
        kept != compositions_.end() && kept->second.are_accepted && kept->second.buffers[0]->size() == size) {
        std::ranges::stable_partition(memories, [&](Memory memory) { return memory == kept->second.memory; });
    }
    return memories;
}

/// The composition buffers are kept while the display is closed. Otherwise layers could take the memory that
/// the display needs to reopen.
Result<std::array<BufferRef, 2>> KmsBackend::compositions_for(const std::string& connector, Size size,
                                                              Memory memory, const Plane& primary) {
    Compositions& kept = compositions_[connector];
    for (BufferRef& buffer : kept.buffers) {
        if (buffer && (buffer->size() != size || kept.primary != &primary || kept.memory != memory)) {
            framebuffers_.forget(*std::exchange(buffer, nullptr));
            kept.are_accepted = false;
        }
    }
    kept.primary = &primary;
    kept.memory = memory;
    for (BufferRef& buffer : kept.buffers) {
        buffer = buffer ? buffer : TRY(allocate_composition(size, memory, primary));
    }
    return kept.buffers;
}

/// The buffer has alpha, for the holes above underlay planes. Without holes it is scanned out as opaque.
Result<BufferRef> KmsBackend::allocate_composition(Size size, Memory memory, const Plane& primary) {
    const FormatSet& shown = primary.caps.formats;
    const Format format =
        shown.has(Format::xrgb8888) || !shown.has(Format::xbgr8888) ? Format::argb8888 : Format::abgr8888;
    const Format opaque = info_of(format).without_alpha;
    Result<BufferRef> buffer;
    if (memory <= Memory::gpu_linear) {
        std::vector<std::uint64_t> modifiers = shown.modifiers(opaque);
        std::erase_if(modifiers, [&](std::uint64_t modifier) {
            return !target_formats_.has(format, modifier) ||
                   (memory == Memory::gpu_linear && modifier != linear_modifier);
        });
        buffer = gpu_->allocate({size, format, Usage::render_target | Usage::scanout}, modifiers, 0);
    } else {
        const Usage usage = Usage::cpu_write | Usage::scanout |
                            (target_formats_.empty() ? Usage::none : Usage::render_target);
        buffer = dumb_memory(card_->fd(), memory == Memory::dumb ? Rows::exact : Rows::padded)
                     .allocate({size, format, usage}, 0);
    }
    if (!buffer) {
        return within("a buffer for compositions", buffer.error());
    }
    if (primary.caps.check != nullptr &&
        primary.caps.check(primary.caps, full_plane_state(**buffer, opaque))) {
        return fail(ErrorCode::unsupported, "the device would show the compositions wrongly");
    }
    if (const auto framebuffer = Framebuffer::create(*card_, **buffer, opaque); !framebuffer) {
        return within("a buffer for compositions", framebuffer.error());
    }
    return buffer;
}

std::vector<std::uint64_t> KmsBackend::modifiers_for(const BufferSpec& spec) const {
    FormatSet formats;
    for (const KmsPlane& plane : card_->planes()) {
        if (!could_show(plane, spec.size)) {
            continue;
        }
        for (const Format format : {spec.format, info_of(spec.format).without_alpha}) {
            for (const std::uint64_t modifier : plane.caps.formats.modifiers(format)) {
                formats.add(spec.format, modifier);
            }
        }
    }
    return formats.modifiers(spec.format);
}

/// On a device with only a primary plane, that plane must usually cover the whole screen.
bool KmsBackend::could_show(const Plane& plane, Size size) const {
    if (size.width > plane.caps.max_size.width || size.height > plane.caps.max_size.height) {
        return false;
    }
    const auto is_overlay = [](const Plane& other) { return other.caps.kind == PlaneKind::overlay; };
    const auto has_such_mode = [size](const Connector& connector) {
        return std::ranges::any_of(connector.modes, [size](const DisplayMode& mode) {
            return mode.size == size || mode.size == transformed(size, Transform::rotate_90);
        });
    };
    return plane.caps.kind != PlaneKind::primary || std::ranges::any_of(card_->planes(), is_overlay) ||
           std::ranges::any_of(card_->connectors(), has_such_mode);
}

bool KmsBackend::can_import(const Buffer& buffer) {
    return Framebuffer::create(*card_, buffer, info_of(buffer.format()).without_alpha) ||
           Framebuffer::create(*card_, buffer, buffer.format());
}

}  // namespace surface::compositor::kms
