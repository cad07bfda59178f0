// Drag and drop.

#include <wayland-server-protocol.h>

#include <cmath>
#include <limits>

#include "compositor/wayland/client.h"
#include "compositor/wayland/data_device.h"
#include "compositor/wayland/seat.h"

namespace surface::compositor::wayland {
namespace {

/// A Drag can outlive its client and even the Wayland server, because it lasts until the button is released.
class Drag final : public Grab, public Role, public std::enable_shared_from_this<Drag> {
public:
    Drag(Client& client, DataSource* source)
        : client_(client.weak_from_this()), source_(source), has_source_(source != nullptr) {}
    Drag(const Drag&) = delete;
    Drag& operator=(const Drag&) = delete;
    ~Drag() override { drop_icon(); }

    void set_icon(Surface& icon) {
        icon_ = &icon;
        icon.take_role(drag_icon_kind, this);
        place_icon();
    }

    void move(const OutputPoint& location, Instant time) override {
        location_ = location;
        place_icon();
        const auto client = client_.lock();
        if (!client || (has_source_ && !source_)) {
            drop_icon();
            return leave();
        }
        const Context& context = client->context();
        const auto hit = context.input.layout().layer_at(location);
        Surface* found = hit ? context.surface_of(hit->layer) : nullptr;
        // A drag without a source may enter only the surfaces of the client that started it.
        const auto may_enter = [&](const Client& other) {
            return has_source_ ? may_share_data(*client, other) : &other == client.get();
        };
        Surface* under = found != nullptr && may_enter(found->client()) ? found : nullptr;
        const Point at = under != nullptr
                             ? context.input.layout().in_layer(under->layer(), location).value_or(Point{})
                             : Point{};
        if (under != target_.get() || under == nullptr) {
            leave();
            enter(under, at);
        } else if (!under->client().is_congested()) {
            for (const Object* device : devices_.all()) {
                wl_data_device_send_motion(device->resource(), milliseconds_of(time), fixed_of(at.x),
                                           fixed_of(at.y));
            }
        }
    }

    void end(bool cancelled) override {
        drop_icon();
        const std::vector<DataOffer*> offers = offers_.all();
        const auto taker = std::ranges::find_if(offers, &DataOffer::would_take_drop);
        if (!cancelled && target_ && (!has_source_ || taker != offers.end())) {
            for (const Object* device : devices_.all()) {
                wl_data_device_send_drop(device->resource());
            }
            if (has_source_) {
                (*taker)->note_drop();
                offers_ = {};
            }
            if (source_ && source_->version() >= WL_DATA_SOURCE_DND_DROP_PERFORMED_SINCE_VERSION) {
                wl_data_source_send_dnd_drop_performed(source_->resource());
            }
        } else if (source_) {
            source_->cancel();
        }
        leave();
    }

private:
    void enter(Surface* surface, Point at) {
        target_ = surface;
        for (Object* device : surface != nullptr ? surface->client().seat().keyboard().data_devices()
                                                 : std::vector<Object*>()) {
            DataOffer* offer =
                source_ ? &create<DataOffer>(device->child(0), *device, *source_, source_.get()) : nullptr;
            devices_.add(*device);
            if (offer != nullptr) {
                offers_.add(*offer);
                offer->announce_actions();
            }
            wl_data_device_send_enter(device->resource(), surface->client().seat().next_serial(),
                                      surface->resource(), fixed_of(at.x), fixed_of(at.y),
                                      offer != nullptr ? offer->resource() : nullptr);
        }
    }

    void leave() {
        target_ = nullptr;
        std::ranges::for_each(std::exchange(offers_, {}).all(), &DataOffer::withdraw);
        for (const Object* device : std::exchange(devices_, {}).all()) {
            wl_data_device_send_leave(device->resource());
        }
    }

    bool prepare(Commit& commit, bool /*has_buffer*/) override {
        commit.finish = [weak = weak_from_this(), offset = commit.offset] {
            if (const auto self = weak.lock()) {
                self->offset_ = {sane(std::llround(self->offset_.x + offset.x)),
                                 sane(std::llround(self->offset_.y + offset.y))};
                self->place_icon();
            }
        };
        return true;
    }

    /// Stacks the icon just below the cursor, or at the highest z that its user is allowed.
    void place_icon() const {
        if (!icon_) {
            return;
        }
        const Privilege& privilege = icon_->client().privilege();
        const std::string display = privilege.choose_display(icon_->context().outputs, location_.display);
        using P = LayerProperties;
        LayerChange change;
        change
            .set(&P::position,
                 {std::floor(location_.point.x) + offset_.x, std::floor(location_.point.y) + offset_.y})
            .set(&P::z,
                 privilege.z_range ? privilege.z_range->second : std::numeric_limits<std::int32_t>::max() - 1)
            .set(&P::display, display);
        icon_->set_home({display});
        icon_->change(change, display_root);
        take_no_input(*icon_);
    }

    static void take_no_input(Surface& surface) {
        surface.change(LayerChange().set(&LayerProperties::input_region, std::nullopt));
        std::ranges::for_each(surface.children(), [](Surface* child) { take_no_input(*child); });
    }

    void drop_icon() {
        if (const Ref icon = std::exchange(icon_, {})) {
            icon->drop_role();
        }
    }

    std::weak_ptr<Client> client_;
    Ref<DataSource> source_;
    bool has_source_;
    Ref<Surface> icon_;
    Point offset_;
    OutputPoint location_;
    Ref<Surface> target_;
    Refs<Object> devices_;
    Refs<DataOffer> offers_;
};

}  // namespace

void start_drag(Client& client, DataSource* source, Surface* icon, std::uint32_t serial) {
    const auto drag = std::make_shared<Drag>(client, source);
    if (!client.seat().grab(serial, drag)) {
        drag->end(true);
    } else if (icon != nullptr) {
        drag->set_icon(*icon);
    }
}

}  // namespace surface::compositor::wayland
